"""The balance equations as SymPy objects, and their comparison with those that a user wrote."""
