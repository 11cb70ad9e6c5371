"""The code that exported modules run on. Each module gets a copy of the definitions that it uses.

So these files import only the standard library, NumPy and each other, and no two define the same name.

Three things carry an error bound: a single number (`numbers`), an array (`arrays`), and a sum of a sequence
(`sums`). `accuracy` adds digits until the bound of a result is small enough, and `interface` calls it.
"""
