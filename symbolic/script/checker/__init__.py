"""The methods of the second check. A program holds a copy of the parts that its own proof uses.

`methods.py` lists the files of each method. They import only SymPy, Python's own library and each other, and
each one's docstring heads its part of the program. Two comments mark an `if` that a proof may not enter:

- `# Optional.` The statement is left out. So the method must be sound without it.
- `# On demand.` Its body is replaced by a failure.
"""
