"""No denominator, base or running product of a normal form is zero at a point of its cell."""

import pytest

from symbolic.kernel.algebra import products
from symbolic.kernel.algebra.terms import RunningProduct, Value, X
from symbolic.kernel.cells.cells import Split, Stuck
from symbolic.kernel.cells.forms import Affine
from tests.kernel.algebra.on_a_cell import OnACell, claim, k
from tests.proof.harness import accepts


@pytest.mark.parametrize(
    ("text", "narrow", "wide", "refusal"),
    [
        ("1/n", "n >= 1", "n >= 0", Split),
        ("1/n", "n >= 1", "n == 0", Stuck),
        ("1/(n**2 + N**2 - 25)", "n >= 6", "n >= 0", Stuck),
        ("1/(a*n + b*N)", "n >= 1", "n >= 0", Split),
        ("1/(0 if n == 0 else 1)", "n >= 1", "n == 0", Stuck),
        ("0**n", "n >= 1", "n <= -1", Stuck),
        ("n**N", "n >= 1", "n >= 0", Split),
        ("factorial(n)", "n >= 0", "n <= -1", Stuck),
        ("product(a*(i - 3) + b*N, (i, 5, n))", "N >= 1 and n >= 5", "N >= 0 and n >= 5", Split),
        # A product that may be empty says nothing of its factor, which is then undefined or zero.
        ("product(f(i) + 1, (i, 1, n))", "n >= 1", "n >= 0", Split),
        ("product(factorial(n - 1)*f(i), (i, 1, n))", "n >= 1", "n >= 0", Split),
        ("product(n**i, (i, 1, n))", "n >= 1", "n >= 0", Split),
    ],
)
def test_an_expression_has_a_normal_form_on_a_cell_and_none_on_a_wider_one(text, narrow, wide, refusal):
    OnACell(narrow).value(text)
    with pytest.raises(refusal):
        OnACell(wide).value(text)


@pytest.mark.parametrize(
    ("product", "when", "true", "false"),
    [
        ("product(i - 5, (i, 1, n))", "n >= 5", "0", "1"),
        ("(a**500 + b)/(a**500 + b)", "n >= 0", "1", "0"),  # It is too large to factor, and need not be.
    ],
)
def test_a_product_has_its_value_and_no_other(product, when, true, false):
    assert accepts(claim(f"{product} == {true}", when))
    assert not accepts(claim(f"{product} == {false}", when))


def test_a_product_with_no_closed_form_is_written_out_only_if_its_length_is_a_small_number():
    factor = "i**2 + N**2 - 25"
    assert accepts(claim(f"product({factor}, (i, 3, 5)) == (N**2 - 16)*(N**2 - 9)*N**2"))
    assert not accepts(claim(f"product({factor}, (i, 1, n)) == 1"))
    with pytest.raises(Stuck, match="may be zero"):
        OnACell().value(f"product({factor}, (i, 1, {products.MAX_UNROLLED + 1}))")


def test_a_short_product_of_powers_is_a_number():
    on = OnACell()
    assert on.value("product(2**i, (i, 1, 5))").rational() == on.ring.number(2**15)


def test_the_zero_polynomial_is_not_a_denominator():
    on = OnACell()
    with pytest.raises(Stuck, match="divides by zero"):
        products.require_nonzero(on.context, on.ring.zero.top, on.cell)


def test_a_denominator_with_a_constant_coefficient_needs_no_search():
    on = OnACell()
    poly, on.context.search = on.poly("a*(n**2 + N**2 - 25) + 1"), None
    assert products.require_nonzero(on.context, poly, on.cell) is None


def test_a_case_split_on_an_outer_variable_is_left_to_the_outer_cell():
    with pytest.raises(Split) as raised:
        OnACell().value("product(sum(1 if 2*j <= n else 0, (j, 0, n)), (i, 1, N))")
    assert (raised.value.form.names, raised.value.modulus) == (["n"], 2)


def test_a_product_is_not_cut_without_end():
    on = OnACell()

    def twos(steps):
        def body(at, cell):
            cell.decide(at - next((step for step in range(steps) if not cell.holds(at - step)), 0))
            return Value.of(on.ring, on.ring.number(2))

        return products.product(on.context, "k", [k, -k + 99], on.cell, body)

    assert twos(5).rational() == on.ring.number(2**100)
    with pytest.raises(Stuck, match="too many cases"):
        twos(70)


def test_a_run_is_refused_if_one_of_its_factors_may_be_zero():
    def require(text):
        on = OnACell()
        poly = on.ring.shift(on.poly(text), {"N": Affine.of(X)})
        products.require_run(on.context, RunningProduct(on.ring.factors(poly)[0][0], Affine(9)), on.cell)

    require("N + 3")
    with pytest.raises(Stuck, match="may be zero"):
        require("N - 3")


def test_a_run_backwards_asks_for_the_case_in_which_its_factor_has_no_root():
    def require(when):
        on = OnACell(when)
        poly = on.ring.shift(on.poly("a*N + b*n"), {"N": Affine.of(X)})
        products.require_run(on.context, RunningProduct(on.ring.factors(poly)[0][0], Affine(-3)), on.cell)

    require("n >= 1")
    with pytest.raises(Split):
        require("n >= 0")


@pytest.mark.parametrize("text", ["1/k", "k**n", "factorial(k - 1)", "1/(2**k - 1)"])
def test_a_term_does_not_belong_to_a_cell_on_which_it_is_undefined(text):
    on = OnACell()
    at_zero = on.cell.extended("k").where(k, -k)
    products.require_valid(on.context, on.term("(k + 1)**n/factorial(k)"), at_zero)
    with pytest.raises(Stuck):
        products.require_valid(on.context, on.term(text, "k >= 1"), at_zero)
