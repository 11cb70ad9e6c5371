"""Weights that are products, from the ratios of neighbouring weights."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from itertools import product as combinations

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine
from symbolic.solve.structure.steps import Step
from symbolic.wording.algebra import Algebra
from symbolic.wording.running_products import PLACE, Product, Running, change_of

_FORMS = 27  # that are tried for one factor


def integrated(
    algebra: Algebra, indices: Sequence[str], ratios: Mapping[Step, Rational]
) -> tuple[Product, dict[Step, Rational]]:
    """A product that has these ratios along these steps, as far as they vary; and what it leaves of each.

    By the theorem of Ore and Sato, such a product has one running product for each linear form, and a
    rational factor. They are taken out one by one, for as long as that leaves fewer factors that vary.
    """

    def varying(values: Mapping[Step, Rational]) -> int:
        counts = (n for value in values.values() for f, n in algebra.factors(value) if algebra.indices(f))
        return sum(map(abs, counts))

    product, left = Product(algebra.one), dict(ratios)
    while before := varying(left):
        for part in _parts(algebra, indices, left):
            tick()
            steps = {step: dict(zip(indices, step, strict=True)) for step in left}
            rest = {step: value / part.ratio(algebra, steps[step]) for step, value in left.items()}
            if varying(rest) < before:
                product, left = product.times(part), rest
                break
        else:
            break
    return product, left


def _parts(algebra: Algebra, indices: Sequence[str], ratios: Mapping[Step, Rational]) -> Iterator[Product]:
    """What could account for one factor of one ratio."""
    for step in sorted(ratios, key=lambda step: sum(map(abs, step))):
        for factor, count in algebra.factors(ratios[step]):
            names = [name for name in indices if name in algebra.indices(factor)]
            if not names:
                continue
            sign = 1 if count > 0 else -1
            for form, function in _of_one_form(algebra, factor, names):
                change = change_of(form, dict(zip(indices, step, strict=True)))
                if change > 0:
                    earlier = algebra.subs(function, {PLACE: Affine.of(PLACE) - 1})
                    yield Product(algebra.one, {}, [Running(earlier, form, sign)])
                elif change < 0:
                    yield Product(algebra.one, {}, [Running(function, form, -sign)])
            yield Product(factor**-sign)


def _of_one_form(
    algebra: Algebra, value: Rational, names: Sequence[str]
) -> Iterator[tuple[Affine, Rational]]:
    """Linear forms in `names`, each with the function of it, in PLACE, that `value` is."""
    first, *others = names
    if (whole := algebra.as_form(value)) and abs(whole[first]) > 1:
        form = Affine(0, [(name, whole[name]) for name in names]) * (1 if whole[first] > 0 else -1)
        sign = whole[first] // form[first]
        yield form, algebra.ring.affine(whole + (Affine.of(PLACE) - form) * sign)
    for multiples in islice(combinations((1, -1, 2), repeat=len(others)), _FORMS):
        rest = Affine(0, zip(others, multiples, strict=True))
        function = algebra.subs(value, {first: Affine.of(PLACE) - rest})
        if algebra.indices(function) <= {PLACE}:
            yield rest + Affine.of(first), function
            return
