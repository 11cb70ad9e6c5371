"""Limits on input, set above what users bring. docs/model-format.md lists them."""

FILE_BYTES = 1_000_000
NESTING = 100  # levels of one expression, with its shorthands written out
DIGITS = 1000  # of a number in an expression
BITS = 4 * DIGITS  # the same, generously, for a number that is computed
EXPONENT = 10_000  # a literal exponent, or the literal argument of factorial, rf or binomial
FACTORS = 10_000_000  # of powers and products inside one another; a number counts its binary digits
EXPRESSION_NODES = 20_000  # of one expression, with its shorthands written out
MODEL_NODES = 400_000  # of all expressions together
INDICES = 12  # of a family, and `for` names of a rule or identity
NAMES = 200  # parameters and integers
UNKNOWNS = 24
NAME_LENGTH = 100
RULES = 2000  # and entries of any other list or table
SWEEP_POINTS = 10_000
SECONDS = 120.0  # default time limit of a proof
