"""A product as a textbook has it: with powers, factorials, binomials and `rf` where they are meant."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations, permutations

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, assumed, cases, joined
from symbolic.kernel.language import Node, tree
from symbolic.wording.algebra import comparison
from symbolic.wording.rationals import Parts, Wording, length, quotient, renamed, times
from symbolic.wording.running_products import PLACE, Product, Running

_PRODUCT_COSTS = 30  # characters that a reader would give to be spared a `product`
_MUCH_SHORTER = 0.7
_SHIFTS = (1, 2, 3)  # at which two running products may cancel


class ProductWording:
    """For the weights of one family. Each running product is written so that it starts at 1.

    Unless `exact`, a constant factor may be lost or gained. If `exact`, each must start at 1 as it is given.
    """

    def __init__(
        self, wording: Wording, indices: Sequence[str], cells: Sequence[Cell], *, exact: bool = False
    ) -> None:
        self.wording, self.algebra, self.exact = wording, wording.algebra, exact
        problem = wording.problem
        self.cells, self.indices = cells, indices
        chain = problem.chain
        self.sizes = joined(assumed(chain)) or Cell(chain.integers, tuple(map(Affine.of, chain.integers)))
        taken = {*chain.constants, *chain.shorthands, *chain.states, *chain.functions, *self.indices}
        taken |= {index for entry in chain.states.values() for index in entry.indices}
        self.counter = next((name for name in "ijkl" if name not in taken), tree.fresh("i", taken))
        self._sums: list[Affine] = []  # such as n - min(n, c) - max(n - c, 0), which is 0
        self._both_ways: list[tuple[str, str, str]] = []  # the names of max(n, 0), max(-n, 0) and abs(n)
        self.clipped: dict[str, Node] = {}  # names that stand for ends such as min(n, c)

    def formula(self, product: Product) -> Node:
        product = product if self.exact else self._started(product)
        product = self._cancelled(product)
        options = [self._written(product, fold=True), self._written(product, fold=False)]
        if (pieces := self._in_pieces(product)).running != product.running:
            options.append(self._written(pieces, fold=False))

        def cost(node: Node) -> int:
            return length(node) + sum(_PRODUCT_COSTS for part in tree.walk(node) if part.op == "product")

        named = self.clipped | {PLACE: tree.name(self.counter)}
        return min((renamed(option, named) for option in reversed(options)), key=cost)

    def _holds(self, form: Affine) -> bool:
        return not {*form.names} & self.clipped.keys() and all(cell.holds(form) for cell in self.cells)

    def _least(self, form: Affine) -> Affine | None:
        """A lower bound of `form` on the states, in the integer parameters."""
        if all(cell.is_bounded(-form) for cell in self.cells):
            return Affine(min(cell.settled().least(form) for cell in self.cells))
        bounds = (form - wall for cell in self.cells for wall in cell.given)
        return next(
            (b for b in bounds if {*b.names} <= self.algebra.integers and self._holds(form - b)), None
        )

    def _clip(self, op: str, *forms: Affine) -> Affine:
        node = Node(op, tuple(form.node() for form in forms))
        name = next((name for name, known in self.clipped.items() if known == node), f"&{len(self.clipped)}")
        self.clipped[name] = node
        return Affine.of(name)

    def _started(self, product: Product) -> Product:
        """With each running product counted from the first state; on a whole line, both ways from 0."""
        place, running = Affine.of(PLACE), list[Running]()
        positive = self.sizes.extended(PLACE).where(place - 1)
        for factor, end, count in product.running:
            at = partial(self.algebra.subs, factor, cell=positive)
            if (low := self._least(end)) is not None:
                running.append(Running(at({PLACE: place + low}), end - low, count))
            elif (low := self._least(-end)) is not None:
                running.append(Running(at({PLACE: -place - low + 1}), -end - low, -count))
            else:
                up, down = self._clip("max", end, Affine()), self._clip("max", -end, Affine())
                self._both_ways.append((up.names[0], down.names[0], self._clip("abs", end).names[0]))
                running += [Running(at({}), up, count), Running(at({PLACE: -place + 1}), down, -count)]
        return Product(product.factor, product.powers, running)

    def _cancelled(self, product: Product) -> Product:
        """With irreducible factors, none of them constant, and no two that telescope."""
        algebra, result = self.algebra, Product(product.factor, dict(product.powers))
        counts = Counter[tuple[Rational, Affine]]()
        for whole, end, count in product.running:
            for factor, times_over in self.wording.factors(whole):
                if PLACE in algebra.indices(factor):
                    counts[factor, end] += count * times_over
                else:
                    result = result.times(Product(algebra.one, {end: factor ** (count * times_over)}))
        for (low, end), (high, other_end) in permutations(counts, 2):
            for shift in _SHIFTS if end == other_end and counts[low, end] * counts[high, end] < 0 else ():
                if algebra.subs(low, {PLACE: Affine.of(PLACE) + shift}) == high:
                    count = min(counts[high, end], -counts[low, end], key=abs)
                    counts[high, end] -= count
                    counts[low, end] += count
                    for offset in range(1, shift + 1):
                        last, first = (algebra.subs(low, {PLACE: at + offset}) for at in (end, Affine()))
                        result.factor *= (last / first) ** count
        result.running = [Running(factor, end, count) for (factor, end), count in counts.items() if count]
        return result

    def _in_pieces(self, product: Product) -> Product:
        """With the running products that change their formula at a threshold split there."""
        result = Product(product.factor, product.powers)
        for running in product.running:
            pieces = dict[Rational, list[Cell]]()
            with suppress(Split, Stuck):
                read = partial(self.algebra.subs, running.factor, {}, split=True)
                for cell, value in cases(
                    self.sizes.extended(PLACE).where(Affine.of(PLACE) - 1), read, settle=False
                ):
                    pieces.setdefault(value, []).append(cell)
            parts = self._split(running, pieces) if len(pieces) == 2 and all(pieces) else None
            result = result.times(parts or Product(self.algebra.one, {}, [running]))
        return self._cancelled(result)

    def _split(self, running: Running, pieces: Mapping[Rational, list[Cell]]) -> Product | None:
        algebra, place, (_, end, count) = self.algebra, Affine.of(PLACE), running
        for (below, (cell, *more)), (above, _) in permutations(pieces.items()):
            walls = [form for form in cell.pruned() if form[PLACE] == -1]
            if more or len(walls) != 1:
                continue
            last = walls[0].solve(PLACE)
            usual, special = (algebra.subs(value, {PLACE: last}) for value in (above, below))
            if cell.holds(place - last) and usual and not self.wording.may_vanish(usual):
                is_first = last == Affine(1)
                test = (
                    comparison("==", end, algebra.integers)
                    if is_first
                    else comparison("<", end - last, algebra.integers)
                )
                odd = algebra.atom(
                    Node("if", (test, tree.ONE, self.wording.formula((special / usual) ** count)))
                )
                return Product(odd, {}, [Running(above, end, count)])
            if last.terms and last.constant < 0 and not algebra.subs(below - above, {PLACE: last + 1}):
                last += 1
            if len(pieces[above]) == 1 and self.sizes.holds(last):
                low, high = self._clip("min", end, last), self._clip("max", end - last, Affine())
                self._sums.append(end - low - high)
                above = algebra.subs(above, {PLACE: place + last})
                return Product(algebra.one, {}, [Running(below, low, count), Running(above, high, count)])
        return None

    def _written(self, product: Product, *, fold: bool) -> Node:
        """With `fold`, all that runs to the same end as a `product` stands inside it."""
        algebra, wording = self.algebra, self.wording
        result = Product(product.factor, dict(product.powers))
        factorials, parts, bodies = Counter[Affine](), Parts(), dict[Affine, Rational]()
        for running in product.running:
            if fold or not self._close(running, result, factorials, parts):
                bodies[running.end] = bodies.get(running.end, algebra.one) * running.factor**running.power
        products = Parts()
        for end, body in bodies.items():
            for exponent in [e for e in result.powers if e.terms == end.terms]:
                base = result.powers.pop(exponent)
                body, result.factor = body * base, result.factor * base ** (exponent - end).constant
            count = -1 if body.top.is_one() else 1
            term = renamed(wording.formula(body**count), {PLACE: tree.name(self.counter)})
            products.append((Node("product", (term, tree.ONE, end.node()), self.counter), count))
        order = {name: at for at, name in enumerate(self.indices)}
        ranked = sorted(factorials, key=lambda form: [order.get(name, -1) for name in reversed(form.names)])
        factorials = Counter({form: factorials[form] for form in ranked})
        binomials = list(self._binomials(factorials))
        if binomials and not self.exact:
            factorials = Counter({f: n for f, n in factorials.items() if not {*f.names} <= algebra.integers})
        parts += [(Node("factorial", (form.node(),)), count) for form, count in factorials.items()]
        if not self.exact:
            kept = (f**count for f, count in wording.factors(result.factor) if algebra.indices(f))
            result.factor = algebra.product(*kept)
        powers, *others = (wording.with_powers(*grouping) for grouping in self._groupings(result))
        powers = next((other for other in others if length(other) < _MUCH_SHORTER * length(powers)), powers)
        return times(quotient(binomials), powers, quotient(parts + products))

    def _close(self, running: Running, result: Product, factorials: Counter[Affine], parts: Parts) -> bool:
        """Add the closed form of a running product whose factor is linear, or a real power of such."""
        algebra, (factor, end, count) = self.algebra, running
        first, second = (algebra.subs(factor, {PLACE: Affine(at)}) for at in (1, 2))
        slope, place = second - first, algebra.ring.variable(PLACE)
        if factor != first + slope * (place - algebra.one):
            node = algebra.node(factor)
            if (
                node.op == "pow"
                and node.args[0] == tree.name(PLACE)
                and PLACE not in tree.free_names(node.args[1])
            ):
                parts.append((Node("pow", (Node("factorial", (end.node(),)), node.args[1])), count))
                return True
            return False
        if self.wording.may_vanish(slope):
            return False
        falls = self.wording.is_negative(slope)
        slope = -slope if falls else slope
        start = first / slope
        whole = algebra.as_form(start)
        if (
            not falls
            and whole
            and (self.sizes.holds(whole - 1) or (not self.exact and self._holds(end + whole - 1)))
        ):
            factorials[end + whole - 1] += count
            if whole.terms and self.exact:
                factorials[whole - 1] -= count
            elif not whole.terms:
                result.factor /= algebra.read(Node("factorial", ((whole - 1).node(),))) ** count
        elif not falls:
            parts.append((Node("rf", (self.wording.base(start), end.node())), count))
        elif whole and self._holds(whole - end):
            rest = whole - end if self.exact else self._in_indices(whole - end)
            factorials[rest] -= count
            factorials[whole] += count if rest == whole - end else 0
        elif not whole and not self.exact and (top := self._top(start, end)):
            last = start - algebra.ring.affine(top - 1)
            parts.append((Node("rf", (self.wording.base(last), (top - end).node())), -count))
        elif whole and count > 0:
            parts.append((Node("binomial", (whole.node(), end.node())), count))
            factorials[end] += count
        else:
            return False
        result.powers = result.times(Product(algebra.one, {end: slope**count})).powers
        return True

    def _top(self, start: Rational, end: Affine) -> Affine | None:
        """An upper bound of `end` that takes the integer parameters out of `start`."""
        walls = (wall + end for cell in self.cells for wall in cell.given)
        for top in (top for top in walls if {*top.names} <= self.algebra.integers and self._holds(top - end)):
            if not {*self.algebra.variables(start - self.algebra.ring.affine(top))} & self.algebra.integers:
                return top
        return None

    def _in_indices(self, form: Affine) -> Affine:
        """`b` for `N - a`, if the states have a + b == N."""
        options = (form + wall * sign for wall in self._totals() for sign in (1, -1))
        return next(
            (option for option in options if len(option.terms) == 1 and option.names[0] in self.indices), form
        )

    def _totals(self) -> list[Affine]:
        """The forms that are 0 at all states."""
        return [wall for wall in self.cells[0].given if self._holds(wall) and self._holds(-wall)]

    def _binomials(self, factorials: Counter[Affine]) -> Iterator[tuple[Node, int]]:
        """Take each a!/(b! (a - b)!) out of `factorials`. Unless `exact`, a constant a! need not be there."""
        for left, right in combinations(list(factorials), 2):
            top, count = left + right, min(-factorials[left], -factorials[right])
            is_constant = not self.exact and {*top.names} <= self.algebra.integers
            if top.terms and (count := count if is_constant else min(count, factorials[top])) > 0:
                factorials.update({top: -min(count, max(factorials[top], 0)), left: count, right: count})
                lower = min(left, right, key=lambda form: len(form.terms))
                yield Node("binomial", (top.node(), lower.node())), count

    def _groupings(self, product: Product) -> Iterator[tuple[Rational, dict[Rational, Affine]]]:
        """The powers with one base for each index; and as they were given, if that differs."""
        algebra, factor, exponents = self.algebra, product.factor, dict[Rational, Affine]()
        for exponent, base in product.powers.items():
            for prime, count in self.wording.factors(base):
                exponents[prime] = exponents.get(prime, Affine()) + exponent * count
        bases = dict.fromkeys([*self.indices, *self.clipped, *sorted(algebra.integers)], algebra.one)
        for prime, exponent in exponents.items():
            exponent = exponent if self.exact else self._plainest(exponent)
            factor *= prime**exponent.constant if self.exact else algebra.one
            for name, multiple in exponent.terms:
                bases[name] *= prime**multiple
        for up, down, size in dict.fromkeys(self._both_ways):
            if bases[up] == bases[down]:
                bases |= {size: bases[up], up: algebra.one, down: algebra.one}
        yield factor, _by_base(algebra.one, [(Affine.of(name), base) for name, base in bases.items()])
        if any(len(exponent.terms) > 1 for exponent in product.powers):
            yield product.factor, _by_base(algebra.one, list(product.powers.items()))

    def _plainest(self, exponent: Affine) -> Affine:
        """The same up to a constant, with fewer indices if the states conserve a total."""
        walls = self._totals() + self._sums
        options = [exponent, *(exponent - wall * exponent[n] * wall[n] for wall in walls for n in wall.names)]
        plain = (
            Affine(0, [term for term in e.terms if term[0] not in self.algebra.integers]) for e in options
        )
        best = min(plain, key=lambda form: sum(abs(multiple) for _, multiple in form.terms))
        return best if best == exponent else self._plainest(best)


def _by_base(one: Rational, powers: Sequence[tuple[Affine, Rational]]) -> dict[Rational, Affine]:
    exponents: dict[Rational, Affine] = {}
    for exponent, base in powers:
        if base**-1 in exponents:
            base, exponent = base**-1, -exponent
        if base != one:
            exponents[base] = exponents.get(base, Affine()) + exponent
    return exponents
