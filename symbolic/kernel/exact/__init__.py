"""Values at one state, in plain fractions. Nothing here uses the normal form, which it double-checks."""
