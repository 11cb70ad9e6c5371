"""The normal form under a model's hypotheses: what `assume` and `satisfy` say is learnt first.

An inequality tells signs. An equation is used in the first of these ways that applies:

1. It is linear in an unknown, which it then eliminates.
2. It is quadratic in its one unknown, and the inequalities leave one of the two roots.
3. It is linear in a parameter, which it then eliminates.
4. It becomes a relation, by which `relations` reduces what is left of a claim.

The search may propose another order.

An equation with a power such as r**K eliminates a parameter or that power. A hypothesis that cannot be
used is left out, which only admits more values.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from symbolic.kernel.algebra import real_powers, relations, signs, terms, zero_test
from symbolic.kernel.algebra.certificates import Certificates
from symbolic.kernel.algebra.constants import Relation
from symbolic.kernel.algebra.conversion import Converter
from symbolic.kernel.algebra.rational import Poly, Rational
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.signs import ANY, NOT_NEGATIVE, POSITIVE, ZERO, Signs
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.cells.cells import Split, Stuck
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node, conjuncts

Solved = tuple[str, Rational]  # a name, and the formula that an equation gives for it
_MAX_QUADRATICS = 3


class Fact(NamedTuple):
    value: Rational
    signs: Signs


class _Choice(NamedTuple):
    """A quadratic, as its unknown and its coefficients, and the sign that its square root takes."""

    quadratic: tuple[Node, ...]
    sign: int


class _Branch(NamedTuple):
    """Which root each quadratic takes. Its square root itself may be `signed`."""

    choices: tuple[_Choice, ...] = ()
    signed: bool = False


class _Quadratic(Exception):
    """One more choice of a root is needed."""


class Normaliser(Converter):
    """`contradictory` is whether the hypotheses are shown to admit no values.

    `solutions` are formulas for the unknowns that may meet `satisfy`. `is_loose` is whether its equations
    are shown to leave an unknown free.
    """

    def __init__(
        self, chain: Chain, search: Certificates, *, irrationals: int = 0, roots: bool = True
    ) -> None:
        """Without `roots`, no quadratic is solved."""
        super().__init__(chain, search, irrationals=irrationals)
        self.solutions: list[dict[str, Node]] = []
        self.is_loose = False
        self.contradictory = not (
            self._learn_only_branch() if chain.unknowns and roots else self._learn(None)
        )
        self._use_powers()

    def _learn_only_branch(self) -> bool:
        """With the one choice of roots that the hypotheses leave, or else with none made."""
        for signed in (False, True):
            with suppress(Split, Stuck):
                outcomes = dict(self._branches(_Branch(signed=signed)))
                possible = [branch for branch in outcomes if outcomes[branch]]
                if len(possible) < 2:
                    if possible and possible != list(outcomes)[-1:]:  # The latest is learnt already.
                        self._learn(possible[0])
                    return bool(possible)
        return self._learn(None)

    def _branches(self, branch: _Branch) -> Iterator[tuple[_Branch, bool]]:
        """Each way to go on choosing roots, and whether it is free of contradiction."""
        try:
            is_possible = self._learn(branch)
        except _Quadratic as needed:
            for choice in needed.args:
                yield from self._branches(branch._replace(choices=(*branch.choices, choice)))
            return
        if is_possible and self.fixed.keys() >= {*self.chain.unknowns} and not branch.signed:
            self.solutions.append(
                {name: self.constants.node(self.fixed[name]) for name in self.chain.unknowns}
            )
        yield branch, is_possible

    def _learn(self, branch: _Branch | None) -> bool:
        """Learn the inequalities; then use one equation, and start again. False on a contradiction."""
        self._start()
        chain, choices = self.chain, list(branch.choices if branch else ())
        derived: list[Fact] = []
        while True:
            understood = self._rational_comparisons()
            facts = list(understood)
            facts += [
                Fact(v, POSITIVE if name in chain.parameters else ANY) for name, v in self.fixed.items()
            ]
            if not self._know([*derived, *facts]):
                return False
            zeros = [zero for fact in facts if fact.signs == ZERO and (zero := self._vanishing(fact.value))]
            if any(zero.is_constant() for zero in zeros):
                return False
            made = len(branch.choices) - len(choices) if branch else _MAX_QUADRATICS
            first = [zero for zero in zeros if self._quadratic([zero], made)] or zeros
            ways = self._search.eliminations(self.ring, chain, first, self.fixed)
            solved = next(filter(None, (self._linear([first[at]], names) for at, names in ways)), None)
            if not solved and (found := self._landmark(zeros)):
                derived.append(found)
                continue
            solved = solved or self._linear(first, chain.unknowns)
            if branch and not solved and (quadratic := self._quadratic(zeros, made)):
                solved = self._root(*quadratic, choices, branch.signed, derived)
            if solved := solved or self._linear(zeros, chain.parameters):
                derived = [fact._replace(value=self._put(fact.value, *solved)) for fact in derived]
                self.fixed = {name: self._put(value, *solved) for name, value in self.fixed.items()}
                self.fixed[solved[0]] = solved[1]
                self._forget()
            # What was just learnt may give one more hypothesis a normal form.
            elif not self._relate(zeros) and len(self._rational_comparisons()) <= len(understood):
                break
        parts = [part for formula in chain.satisfy for part in conjuncts(formula.full)]
        equations = [part for part in parts if tree.holds_any(part, ["=="])]
        is_all = len([fact for fact in understood if fact.signs == ZERO]) == len(equations) and not zeros
        self.is_loose = is_all and self.fixed.keys() < {*chain.unknowns} and not self.constants.relations
        return True

    def _comparisons(self) -> Iterator[tuple[Value, Signs, Node]]:
        """The hypotheses that have a normal form: left side less right, and its signs."""
        for formula in (*self.chain.assume, *self.chain.satisfy):
            for part in conjuncts(formula.full):
                if part.op in tree.COMPARISONS and not tree.holds_any(part, ["oo"]):
                    difference = tree.minus(*part.args)
                    with suppress(Split, Stuck):
                        yield (
                            self.value(difference, {}, self._base),
                            frozenset(tree.SIGNS[part.op]),
                            difference,
                        )

    def _rational_comparisons(self) -> list[Fact]:
        """A fact has no pole. A closed form may have one where its sum or product is defined."""
        facts = []
        for value, wanted, node in self._comparisons():
            if (plain := value.rational()) is None:
                continue
            is_closed_form = tree.holds_any(node, [*tree.BINDERS, "rf", "binomial"])
            if is_closed_form and 0 in self.context.reals.of_poly(plain.bottom, self._base):
                continue
            facts.append(Fact(plain, wanted))
        return facts

    def _know(self, facts: Sequence[Fact]) -> bool:
        reals = Reals(self.ring, self._base, self.constants, self._search)
        inequalities = [fact for fact in facts if fact.signs != ZERO]
        if self.chain.unknowns:  # The sign of an unknown makes all else plainer.
            inequalities.sort(key=lambda fact: len(fact.value.top) > 1)
        for fact in inequalities * 2:
            known = reals.of(fact.value, self._base)
            if known == ANY or not known <= fact.signs:
                reals = reals.assuming(*fact)
        self.context.admitted = self.context.reals = reals
        return all(reals.of(value, self._base) & wanted for value, wanted in facts)

    def _vanishing(self, value: Rational) -> Poly:
        """The product of those factors of a value that is zero which may be the cause; 0 if it is known."""
        poly = relations.remainder(self.ring, value.top, self.constants.relations)
        return self.context.reals.causes(poly, self._base) if self.chain.unknowns else poly

    def _landmark(self, zeros: Sequence[Poly]) -> Fact | None:
        """That an unknown lies on one side of a number, because on the other some equation fails."""
        ring, reals, base = self.ring, self.context.reals, self._base
        for (name, at), sign in product(self._search.landmarks(self.chain), (1, -1)):
            own = [zero for zero in zeros if ring.has(zero, name)]
            offset = (ring.variable(name) - ring.number(at)) * ring.number(sign)
            if own and reals.of(offset, base) >= signs.NOT_ZERO:
                opposite = reals.assuming(-offset, NOT_NEGATIVE)
                if any(0 not in opposite.of_poly(zero, base) for zero in own):
                    return Fact(offset, POSITIVE)
        return None

    def _coefficients(self, zero: Poly, name: str, degree: int) -> list[Poly]:
        """Those of the powers of `name`, if it always has that degree and no constant is defined by it."""
        parts = self.ring.coefficients(zero, name)
        if len(parts) != degree + 1:
            return []
        taken = (
            *map(tree.free_names, self.constants.nodes.values()),
            *(self.ring.names(r.poly) for r in self.constants.relations),
        )
        if any(name in names for names in taken):
            return []
        return [] if 0 in self.context.reals.of_poly(parts[-1], self._base) else parts

    def _linear(self, zeros: Sequence[Poly], names: Sequence[str]) -> Solved | None:
        """One of `names` that an equation determines at all admitted values; a plainly positive one first."""
        for zero in zeros:
            options = [
                (name, Rational(-parts[0], parts[1]))
                for name in reversed(names)
                if name in self.chain.reals
                and (parts := self._coefficients(zero, name, 1))
                and (parts[0] or name in self.chain.unknowns)
            ]
            if len(options) == 1:
                return options[0]
            if options:
                return min(
                    options, key=lambda option: self.context.reals.of(option[1], self._base) != POSITIVE
                )
        return None

    def _quadratic(self, zeros: Sequence[Poly], count: int) -> tuple[str, list[Poly]] | None:
        for zero in zeros if count < _MAX_QUADRATICS else ():
            names = [name for name in self.chain.unknowns if self.ring.has(zero, name)]
            if len(names) == 1 and (parts := self._coefficients(zero, names[0], 2)):
                return names[0], parts
        return None

    def _root(
        self, name: str, parts: list[Poly], choices: list[_Choice], signed: bool, derived: list[Fact]
    ) -> Solved:
        """For a x**2 + b x + c == 0, the square of 2 a x + b is the discriminant."""
        ring, constants = self.ring, self.constants
        c, b, a = map(ring.whole, parts)
        square = b * b - ring.number(4) * a * c
        is_new = signed and ("signed", square) not in constants.named
        quadratic = tree.name(name), *map(constants.node, (a, b, c))
        if not choices:
            raise _Quadratic(*(_Choice(quadratic, sign) for sign in ((1,) if is_new else (1, -1))))
        if (choice := choices.pop(0)).quadratic != quadratic:
            raise Stuck("a root was chosen for another equation")
        derived.append(Fact(square, NOT_NEGATIVE))
        if is_new:
            own = constants.new(constants.node(ring.number(2) * a * ring.variable(name) + b))
            constants.named["signed", square] = own
            constants.allow_either_sign(own)
            constants.add_root(own, square, signed=True)
        if signed:
            root = ring.variable(constants.named["signed", square])
        elif self.context.reals.of(square, self._base) == signs.NEGATIVE:
            root = ring.zero  # The fact just derived is a contradiction.
        else:
            self.context.admitted = self.context.reals = self.context.reals.assuming(square, NOT_NEGATIVE)
            plain = real_powers.sqrt(self.context, Value.of(ring, square), self._base).rational()
            assert plain is not None  # No index enters, so the root is a constant.
            root = plain
        return name, (root * ring.number(choice.sign) - b) / (ring.number(2) * a)

    def _relate(self, zeros: Sequence[Poly]) -> bool:
        ring, known = self.ring, self.constants.relations
        for zero, name in product(zeros, (*reversed(self.constants.nodes), *self.chain.unknowns)):
            is_free = ring.has(zero, name) and all(name != relation.name for relation in known)
            if is_free and 0 not in self.context.reals.of_poly(ring.coefficients(zero, name)[-1], self._base):
                known.append(Relation(name, zero))
                return True
        return False

    def _put(self, value: Rational, name: str, by: Rational) -> Rational:
        return self.ring.compose(value.top, name, by) / self.ring.compose(value.bottom, name, by)

    def _use_powers(self) -> None:
        """Use each equation that is not rational, such as mu*r**K == x*(1 - r)."""
        for value, wanted, node in self._comparisons():
            if wanted == ZERO and value.rational() is None:
                with suppress(Split, Stuck):
                    self._add_unit(value)
                self._imply(value, node)

    def _add_unit(self, zero: Value) -> None:
        """Where two products of powers add up to zero, their quotient is -1."""
        (cleared,), _ = zero_test.cancel(self.context, [zero], self._base)
        if len(cleared.terms) != 2 or cleared.atoms():
            return
        ring, reals, (first, second) = self.ring, self.context.reals, cleared.terms
        bottoms = [term.with_coefficient(ring.whole(term.coefficient.bottom)) for term in (first, second)]
        is_defined = all(0 not in reals.of_term(bottom, self._base) for bottom in bottoms)
        if is_defined and any(0 not in reals.of_term(term, self._base) for term in (first, second)):
            unit = terms.multiply(ring, first, terms.raised(ring, second, -1))
            self.constants.units.append(unit.with_coefficient(-unit.coefficient))
            powers = reals.of_term(unit.with_coefficient(ring.one), self._base)
            self.context.admitted = self.context.reals = reals.assuming(-unit.coefficient, powers)

    def _imply(self, zero: Value, node: Node) -> None:
        """Eliminate a parameter x if `zero` is slope*x + rest, with a rational slope."""
        ring = self.ring
        for name in self.chain.parameters:
            own = (
                Value(ring, (t for t in zero.terms if terms.mentions(ring, t, name))).rational() or ring.zero
            )
            parts = ring.coefficients(own.top, name) if not ring.has(own.bottom, name) else []
            if len(parts) != 2:
                continue
            if 0 not in self.context.reals.of(slope := Rational(parts[1], own.bottom), self._base):
                self.implied[name] = (Value.of(ring, ring.variable(name)) - zero * slope**-1, node)
                self._forget()
                return
