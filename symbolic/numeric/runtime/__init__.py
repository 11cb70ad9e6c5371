"""The code that exported modules run on. `bundle` copies into each module the definitions that it uses.

So these files import only the standard library, NumPy and each other, and no two define the same name.
"""
