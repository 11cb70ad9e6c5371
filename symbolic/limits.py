"""Limits on input, set above what users bring. docs/model-format.md lists them."""

FILE_BYTES = 1_000_000
NESTING = 100  # levels of one expression, with its shorthands written out
DIGITS = 1000  # of a number in an expression
EXPONENT = 10_000  # a literal exponent, or the literal argument of factorial, rf or binomial
EXPRESSION_NODES = 20_000  # of one expression, with its shorthands written out
MODEL_NODES = 400_000  # of all expressions together
INDICES = 12  # of a family, and `for` names of a rule or identity
NAMES = 200  # parameters and integers
RULES = 2000
SECONDS = 120.0  # default time limit of a proof
