"""A certificate is used only if it telescopes and has no pole; an infinite sum only if it converges."""

import pytest

from symbolic.kernel.algebra.certificates import Telescoper
from symbolic.kernel.algebra.telescoping import limit, telescoped
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.cells.forms import Affine
from tests.kernel.algebra.on_a_cell import TWO_SUMS_OVER_K, Forger, OnACell, claim, n
from tests.proof.harness import accepts

SIGNED = "(-1)**k*binomial(n, k)"  # Its sum from 0 to n is 0, but 1 at n == 0.


def test_a_certificate_that_does_not_telescope_proves_nothing():
    def doubled(ring, k, parts, honest):
        return honest._replace(antidifference=honest.antidifference * ring.number(2))

    assert accepts(claim("sum(2**k, (k, 0, n)) == 2*2**n - 1"))
    assert not accepts(claim("sum(2**k, (k, 0, n)) == 3*2**n - 2"), Forger(doubled))


def test_a_multiple_that_varies_with_the_index_is_not_taken_out_of_a_sum():
    """With k taken out, the sums would be s, k*s and k**2*s."""

    def quotient(ring, k, parts, honest):
        return Telescoper(ring.zero, (parts[0] / parts[1],)) if len(parts) == 2 else None

    zeroth, first, second = (f"sum(k**{power}/factorial(k), (k, 0, n))" for power in range(3))
    assert accepts(claim(f"{first} == {zeroth} - 1/factorial(n)"))
    assert not accepts(claim(f"{zeroth}*{second} == {first}**2"), Forger(quotient))


def test_a_certificate_cannot_split_the_cell_on_the_index_of_a_later_sum():
    def plus_foreign_constant(ring, k, parts, honest):
        if forger.requests > 1:
            return honest
        return honest._replace(antidifference=honest.antidifference + ring.variable("k'") ** -1)

    forger = Forger(plus_foreign_constant)
    assert accepts(claim(f"sum(1, (j, 0, n))*{TWO_SUMS_OVER_K} == (n + 1)**3"))
    assert not accepts(claim(f"sum(1, (j, 0, n))*{TWO_SUMS_OVER_K} == 0"), forger)


@pytest.mark.parametrize(("when", "is_true"), [("n >= 1", True), ("n >= 0", False)])
def test_a_multiple_is_not_used_where_its_denominator_is_zero(when, is_true):
    """The third sum is the difference of the first two, over n. Those two are equal, also at n == 0."""
    divided = []

    def dividing_first(ring, k, parts, honest):
        if len(parts) == 3:
            divided.append(multiple := parts[0] / (parts[1] - parts[2]))
            return Telescoper(ring.zero, (multiple, -multiple))
        return Telescoper(-k, (ring.one,)) if divided and len(parts) == 2 else None

    first, second, third = (f"sum({factor}*{SIGNED}, (k, 0, n))" for factor in ("k", "(k + n)", "1"))
    forger = Forger(dividing_first, paths=[])
    assert accepts(claim(f"{first} - {second} + {third} == 0", when), forger) == is_true


def test_a_certificate_is_not_used_where_its_denominator_is_zero():
    assert accepts(claim(f"sum({SIGNED}, (k, 0, n)) == 0", "n >= 1"))
    assert not accepts(claim(f"sum({SIGNED}, (k, 0, n)) == 0", "n >= 0"))


def test_a_limit_is_not_taken_where_its_denominator_is_zero():
    """With c = (a - b)**2, the sum is the limit of c*k/(c*k + 1). That is 1, but 0 if a == b."""

    def zero_at_first(ring, k, parts, honest):
        c = (ring.variable("a") - ring.variable("b")) ** 2
        return Telescoper(c * k / (c * k + ring.one), ())

    def total(assumption):
        on = OnACell(assume=[assumption], search=Forger(zero_at_first))
        term = on.term("(a - b)**2/(((a - b)**2*k + 1)*((a - b)**2*(k + 1) + 1))")
        return telescoped(on.context, term, (), "k", Affine(), None, on.cell).result.rational()

    assert total("a < b").top == total("a < b").bottom == 1
    with pytest.raises(Stuck, match="zero denominator"):
        total("a <= b")


@pytest.mark.parametrize("text", ["k", "(-1)**k"])
def test_a_term_that_grows_or_oscillates_has_no_limit(text):
    on = OnACell()
    assert limit(on.context, on.term("(a*k + 1)/(k + 2)"), "k", on.cell) == on.value("a")
    with pytest.raises(Stuck, match="not known"):
        limit(on.context, on.term(text), "k", on.cell)


def test_sums_of_unlike_terms_are_not_related():
    on = OnACell()
    assert telescoped(on.context, on.term("2**k"), [on.term("k*2**k")], "k", Affine(), n, on.cell)
    assert not telescoped(on.context, on.term("2**k"), [on.term("3**k")], "k", Affine(), n, on.cell)


@pytest.mark.parametrize("term", ["f(k)", "1/(k + 1)"])
def test_a_sum_with_no_certificate_is_kept_whole(term):
    assert accepts(claim(f"sum(2*{term}, (k, 0, n)) == 2*sum({term}, (k, 0, n))"))
    assert not accepts(claim(f"sum(2*{term}, (k, 0, n)) == sum({term}, (k, 0, n))"))


@pytest.mark.parametrize(
    ("convergent", "divergent"),
    [
        ("1/2**k", "f(k)/2**k"),
        ("2**k/factorial(k)", "factorial(k)/2**k"),
        ("1/(a*k + 1)**2", "1/((a - b)**2*k + 1)**2"),
        ("(-1)**k/(k + 1)**2", "(-1)**k"),
    ],
)
def test_a_sum_that_may_diverge_does_not_even_equal_itself(convergent, divergent):
    assert accepts(claim(f"sum({convergent}, (k, 0, oo)) == sum({convergent}, (k, 0, oo))"))
    assert not accepts(claim(f"sum({divergent}, (k, 0, oo)) == sum({divergent}, (k, 0, oo))"))


@pytest.mark.parametrize(("name", "is_used"), [("a", True), ("v'", False)])
def test_a_certificate_holds_no_variable_that_the_cell_lacks(name, is_used):
    def plus_constant(ring, k, parts, honest):
        return honest._replace(antidifference=honest.antidifference + ring.variable(name))

    on = OnACell(search=Forger(plus_constant))
    closure = telescoped(on.context, on.term("k + 1"), (), "k", Affine(), Affine.of("n"), on.cell)
    assert (closure is not None) == is_used
