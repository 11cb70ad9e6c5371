"""Random expressions in the reals a, b and the integers m, n, N; and a normal form's value at a point."""

import math
from fractions import Fraction

from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.terms import Inverse, RunningProduct, X
from symbolic.kernel.cells.conditions import domain
from symbolic.search.proposals import Proposals
from tests.proof.harness import identity, model

RANGES = [
    "m >= 0 and n >= 0",
    "0 <= m <= n",
    "m >= 1 and 0 <= n <= N",
    "m == 1",
    "m + n == N",
    "n == 2*m + 1",
]


def index(rng, names):
    first, second, shift = rng.choice(names[-2:]), rng.choice(names), rng.choice([-2, -1, 0, 0, 0, 1, 1, 2])
    shapes = [first] * 6 + [f"{second} - {first}", f"{first} + {second}", f"2*{first}", f"-{first}", "3"]
    shapes += [f"min({first}, {second})", f"max({first}, 2)", f"abs({first})"]
    return f"({rng.choice(shapes)} + {shift})"


def condition(rng, names):
    return f"{index(rng, names)} {rng.choice(['<', '<=', '==', '!=', '>='])} {index(rng, names)}"


def expression(rng, depth, names=("N", "m", "n")):
    def part(more=()):
        return expression(rng, depth - 1, (*names, *more))

    at, other, k = index(rng, names), index(rng, names), f"k{len(names)}"
    base = rng.choice(["a", "b", "2", "(-1)", "(a/b)", "(a - b)", "(1 - a)", "N", "(N + 1)", "0", "(-a)"])
    if depth == 0:
        leaves = [at, base, f"{base}**{at}", f"{base}**{at}", f"factorial({at})", f"binomial({other}, {at})"]
        leaves += [f"rf({base}, {at})", f"({at} + {base})", f"({at}**2 + {base})", f"1/({at} + {base})"]
        return f"({rng.choice(leaves)})"
    ends = f"({k}, {rng.choice(['0', '1', other])}, {at})"
    makers = [
        lambda: f"{part()} {rng.choice('+-***/')} {part()}",
        lambda: f"{part()} {rng.choice('+-***/')} {part()}",
        lambda: f"{part()} if {condition(rng, names)} else {part()}",
        lambda: f"sum({part([k])}, {ends})",
        lambda: f"sum({part([k])}*{expression(rng, 0, (*names, k))}, {ends})",
        lambda: f"sum(binomial({at}, {k})*{expression(rng, 0, (*names, k))}, (k{len(names)}, 0, {at}))",
        lambda: f"product({part([k])}, {ends})",
        lambda: f"{part()}**{rng.choice(['2', '-1', at])}",
    ]
    return f"({rng.choice(makers)()})"


def read(text, when, assume=()):
    """A normaliser, the expression's tree, and the cells of its range."""
    chain = model(identity(f"{text} == 0", when, assume, ("m", "n")))._chain
    claim = chain.identities[0]
    return Normaliser(chain, Proposals()), claim.left.full, domain(chain, claim.indices, claim.when.full)


def points(rng, cell, count):
    return [cell.point({name: rng.randint(-2, 5) for name in cell.free}) for _ in range(count)]


def value_at(value, point):
    """A normal form without infinite sums, by the definitions of its parts."""
    ring, total = value.ring, Fraction(0)
    for term in value.terms:
        part = ring.at(term.coefficient.top, point) / ring.at(term.coefficient.bottom, point)
        part *= math.prod(ring.at(base.poly, point) ** power.at(point) for base, power in term.powers.items())
        total += part * math.prod(_atom_at(ring, atom, point) ** count for atom, count in term.atoms.items())
    return total


def _atom_at(ring, atom, point):
    if isinstance(atom, Inverse):
        return 1 / value_at(atom.value, point)
    if isinstance(atom, RunningProduct):
        end = atom.end.at(point)
        factors = (
            ring.at(atom.factor.poly, point | {X: at}) for at in range(min(end, 0) + 1, max(end, 0) + 1)
        )
        return math.prod(factors, start=Fraction(1)) ** (1 if end >= 0 else -1)
    places = range(atom.low.at(point), atom.high.at(point) + 1)
    parts = [value_at(atom.body, point | {atom.variable: at}) for at in places]
    return sum(parts, Fraction(0)) if atom.op == "sum" else math.prod(parts, start=Fraction(1))
