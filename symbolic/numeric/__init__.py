"""A model -> the source of a standalone NumPy module, and the same source as live functions."""
