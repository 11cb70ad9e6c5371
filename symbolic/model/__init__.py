"""Text or SymPy objects -> a validated, immutable model."""
