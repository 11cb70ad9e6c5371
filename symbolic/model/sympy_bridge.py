"""Trees <-> SymPy expressions."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm
from typing import Any

import sympy

from symbolic import limits
from symbolic.errors import InputError, shorten
from symbolic.kernel.language import Chain, Node, identifier, is_condition, parse, tree

FUNCTIONS = {
    **{"min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs},
    **{"factorial": sympy.factorial, "binomial": sympy.binomial, "rf": sympy.RisingFactorial},
    **{"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log, "pow": sympy.Pow},
}
_CLASSES = {
    **{"+": sympy.Add, "*": sympy.Mul, "**": sympy.Pow, **FUNCTIONS},
    **{"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq, "!=": sympy.Ne},
    **{"and": sympy.And, "or": sympy.Or, "not": sympy.Not},
}
LARGE = 200  # SymPy is kept from working out a factorial or a power of a number beyond this
_ATOMS = {"oo": sympy.oo, "true": sympy.true, "false": sympy.false}


def symbol(chain: Chain, name: str) -> sympy.Symbol:
    """A parameter is a positive symbol, an unknown a real one, and any other name an integer."""
    if name in chain.unknowns:
        return sympy.Symbol(name, real=True)
    if name in chain.parameters:
        return sympy.Symbol(name, positive=True)
    return sympy.Symbol(name, integer=True)


def to_sympy(node: Node, chain: Chain, local: Mapping[str, sympy.Basic] | None = None) -> Any:
    """`node` in SymPy. A family or shorthand becomes an undefined function, or a plain symbol."""
    local = local or {}
    if node.op == "num":
        return sympy.Rational(node.number.numerator, node.number.denominator)
    if node.op == "name":
        return local[node.name] if node.name in local else symbol(chain, node.name)
    if node.op in _ATOMS:
        return _ATOMS[node.op]
    if node.op in tree.BINDERS:
        index = sympy.Symbol(node.name, integer=True)
        term = to_sympy(node.args[0], chain, {**local, node.name: index})
        ends = (to_sympy(end, chain, local) for end in node.args[1:])
        return (sympy.Sum if node.op == "sum" else sympy.Product)(term, (index, *ends))
    if node.op == "call" and is_condition(chain.shorthands[node.name].formula.full):
        return to_sympy(chain.shorthands[node.name].at(node.args), chain, local)
    args = [to_sympy(arg, chain, local) for arg in node.args]
    if node.op == "call" and not args:
        return sympy.Symbol(node.name)
    if node.op in ("call", "state", "function"):
        return sympy.Function(node.name)(*args)
    if node.op == "if":
        if is_condition(node):
            return sympy.ITE(*args)
        rest = args[2].args if isinstance(args[2], sympy.Piecewise) else [(args[2], True)]
        return sympy.Piecewise((args[1], args[0]), *rest)
    if node.op == "neg":
        return -args[0]
    if node.op == "/":
        return args[0] / args[1]
    if node.op in tree.COMPARISONS and not all(arg.is_Rational for arg in args):
        return _CLASSES[node.op](*args, evaluate=False)
    grows = node.op in ("factorial", "rf", "binomial") or (node.op in ("**", "pow") and args[0].is_number)
    if grows and args[-1].is_Integer and abs(args[-1]) > LARGE:
        args[-1] = sympy.UnevaluatedExpr(args[-1])
    return _CLASSES[node.op](*args)


def from_sympy(value: Any, place: str, depth: int = 0) -> Node:
    """The tree of a SymPy expression. Symbols are known by name alone."""
    if depth > limits.NESTING:
        raise InputError(f"the expression is nested over {limits.NESTING} levels deep. Flatten it.", place)

    def down(item: Any) -> Node:
        return from_sympy(item, place, depth + 1)

    for op, atom in _ATOMS.items():
        if value is atom:
            return Node(op)
    if isinstance(value, sympy.Rational):
        if max(int(value.p).bit_length(), int(value.q).bit_length()) > limits.BITS:
            raise InputError(f"a number passes the limit of {limits.DIGITS} digits. Use a parameter.", place)
        return tree.number(Fraction(int(value.p), int(value.q)))
    if isinstance(value, sympy.Float):
        # The shortest decimal that gives the float, so that 0.1 is 1/10 as it is in a file.
        return parse(repr(float(value)) if sympy.Float(float(value)) == value else str(value), place)
    if isinstance(value, sympy.Symbol):
        return tree.name(name_of(value, place))
    if isinstance(value, sympy.core.function.AppliedUndef):
        return Node("state", tuple(map(down, value.args)), name_of(value, place))
    if isinstance(value, sympy.Sum | sympy.Product) and all(len(limit) == 3 for limit in value.limits):
        node = down(value.function)
        for index, low, high in value.limits:
            op = "sum" if isinstance(value, sympy.Sum) else "product"
            node = Node(op, (node, down(low), down(high)), name_of(index, place))
        return node
    if isinstance(value, sympy.Piecewise):
        if value.args[-1].cond is not sympy.true:
            raise InputError("a Piecewise leaves some cases undefined. End it with (value, True).", place)
        node = down(value.args[-1].expr)
        for piece in reversed(value.args[:-1]):
            node = Node("if", (down(_whole(piece.cond)), down(piece.expr), node))
        return node
    if isinstance(value, sympy.UnevaluatedExpr):
        return down(value.args[0])
    if isinstance(value, sympy.ITE):
        return Node("if", tuple(map(down, value.args)))
    if isinstance(value, sympy.KroneckerDelta):
        return Node("if", (Node("==", tuple(map(down, value.args[:2]))), tree.ONE, tree.ZERO))
    if isinstance(value, sympy.Add):  # As in m - k + 1, and 1 - p.
        terms = sorted(value.args, key=lambda term: (term.is_number, term.could_extract_minus_sign()))
        first_positive = next((at for at, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
        terms.insert(0, terms.pop(first_positive))
        return Node("+", tuple(map(down, terms)))
    if isinstance(value, sympy.Mul):
        return _quotient([down(factor) for factor in value.args])
    if value is sympy.E:
        return Node("exp", (tree.ONE,))
    if isinstance(value, sympy.Pow) and value.exp in (sympy.S.Half, -sympy.S.Half):
        root = Node("sqrt", (down(value.base),))
        return root if value.exp > 0 else Node("**", (root, tree.number(-1)))
    if isinstance(value, sympy.Pow):
        base = down(value.base)
        for exponent in _exponents(value.exp):
            base = Node("**", (base, down(exponent)))
        return _quotient([base]) if value.exp == -1 and not depth else base
    for op, kind in _CLASSES.items():
        if type(value) is kind:
            return Node(op, tuple(map(down, value.args)))
    raise InputError(
        f"`{shorten(str(value))}` is not part of the model language. Use sums, products, powers, "
        "factorial, binomial, rf, exp, log, Min, Max, Abs and Piecewise, on plain symbols.",
        place,
    )


def _exponents(exponent: Any) -> list[Any]:
    """SymPy joins (x**c)**n into x**(c*n), whose exponent is not affine. This parts them again."""
    number, rest = exponent.as_coeff_Mul()
    if not number.is_Integer or any(f.is_Pow and f.exp not in (2, 3) for f in sympy.Mul.make_args(rest)):
        return [exponent]  # a real power
    parts = []
    for factor in sympy.Mul.make_args(rest):
        parts += [factor.base] * int(factor.exp) if factor.is_Pow and factor.exp in (2, 3) else [factor]
    return [number * parts[0], *parts[1:]]


def _whole(condition: Any) -> Any:
    """`condition` without the fractions that Piecewise brings in when it turns 2*k > 1 into k > 1/2."""

    def cleared(comparison: Any) -> Any:
        terms = (term for side in comparison.args for term in sympy.Add.make_args(side))
        scale = lcm(*(int(term.as_coeff_Mul(rational=True)[0].q) for term in terms))
        return comparison.func(*(side * scale for side in comparison.args), evaluate=False)

    return condition.replace(lambda part: part.is_Relational, cleared)


def _quotient(factors: list[Node]) -> Node:
    """SymPy's a*b**-1 as a/b."""
    below = [f.args[0] for f in factors if f.op == "**" and f.args[1] == tree.number(-1)]
    above = [f for f in factors if not (f.op == "**" and f.args[1] == tree.number(-1))]
    negated = above[:1] == [tree.number(-1)]
    node = tree.apply("*", *(above[1:] if negated else above))
    node = Node("/", (node, tree.apply("*", *below))) if below else node
    return Node("neg", (node,)) if negated else node


def name_of(value: Any, place: str) -> str:
    word = f"_{value.name}_{value.dummy_index}" if isinstance(value, sympy.Dummy) else value.name
    spelled = identifier(word)
    if spelled is None:
        raise InputError(
            f"'{shorten(word)}' cannot be a name. Use letters, digits and '_', as in mu_1.", place
        )
    return spelled
