"""The method of the second check. A program holds a copy of the parts that it uses, in this order:

`cases`, `zero`, `products`, `assumptions`, `sums`, `claims`. They import only SymPy, Python's own library and
each other, and each one's docstring heads its part of the program.
"""
