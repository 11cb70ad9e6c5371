"""The normal form, and the checks of certificates and side conditions."""
