"""Expression trees, their names and kinds, and the validated chain that is made of them."""

from symbolic.kernel.language import fields, tree
from symbolic.kernel.language.calculus import NoDerivative, derivative
from symbolic.kernel.language.chain import Chain, Claim, Entry, Formula, Notation, Rule
from symbolic.kernel.language.fields import exact_number
from symbolic.kernel.language.functions import FUNCTIONS, IRRATIONAL
from symbolic.kernel.language.kinds import Kind, is_condition, with_real_powers
from symbolic.kernel.language.parser import identifier, parse
from symbolic.kernel.language.reader import KEYS, check_keys, read_chain, table_of
from symbolic.kernel.language.scope import Scope, is_integer_condition, scope_of
from symbolic.kernel.language.size_limits import constant
from symbolic.kernel.language.tree import Node, conjuncts, state_text

__all__ = [
    "Chain", "Claim", "Entry", "FUNCTIONS", "Formula", "IRRATIONAL", "KEYS", "Kind", "NoDerivative", "Node",
    "Notation", "Rule", "Scope", "check_keys", "conjuncts", "constant", "derivative", "exact_number",
    "fields", "identifier", "is_condition", "is_integer_condition", "parse", "read_chain", "scope_of",
    "state_text", "table_of", "tree", "with_real_powers",
]  # fmt: skip
