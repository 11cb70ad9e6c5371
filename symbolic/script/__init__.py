"""`to_script`: a program that checks a proof again, with SymPy alone."""
