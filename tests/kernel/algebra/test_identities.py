"""Claims whose normal forms cancel, or nearly, and which are false or undefined at some admitted value."""

import pytest

from tests.proof.harness import accepts, identity

# The claim, hypotheses under which it holds, and weaker ones under which it does not.
CLAIMS = [
    ("n/n == 1", "n >= 1", "n >= 0"),
    ("0*(1/n) == 0", "n >= 1", "n >= 0"),
    ("0**n == 0", "n >= 1", "n >= 0"),
    ("(a - b)**(n - 1)*(a - b) == (a - b)**n", "n >= 1", "n >= 0"),
    ("factorial(n) == n*factorial(n - 1)", "n >= 1", "n >= 0"),
    ("binomial(n, n) == 1", "n >= 0", "n >= -1"),
    ("binomial(n, 2) == binomial(n, n - 2)", "n >= 0", "n >= -1"),
    ("binomial(n, 1000) == 0", "0 <= n <= 999", "0 <= n <= 1000"),
    ("product(n - i, (i, 0, 30)) == 0", "0 <= n <= 30", "0 <= n <= 31"),
    ("product(i - 5, (i, 1, n))/product(i - 5, (i, 1, n)) == 1", "n <= 4", "n <= 5"),
    ("sum(1/((k - N)*(k + 1 - N)), (k, 0, n)) == -1/N - 1/(n + 1 - N)", "0 <= n < N - 1", "0 <= n != N - 1"),
    ("sum(n/((n*k + 1)*(n*k + n + 1)), (k, 0, oo)) == 1", "n >= 1", "n >= 0"),
    ("sum((-1)**k*binomial(n, k), (k, 0, oo)) == 0", "n >= 1", "n >= 0"),
    ("(n**2 + N**2 - 25)/(n**2 + N**2 - 25) == 1", "n >= 6", "n >= 4 and N >= 1"),
    ("(2**n - 4)/(2**n - 4) == 1", "n >= 3", "n >= 2"),
    ("(-1)**n == 1", "n == 2*N", "n == 3*N"),
]
ASSUMING = [
    ("(a - b)/(a - b) == 1", "a != b", "a <= b"),
    ("(a**(n + 1) - b**(n + 1))/(a**(n + 1) - b**(n + 1)) == 1", "a < b", "a <= b"),
    ("product((i - a)/(i - a), (i, 1, n)) == 1", "a < 1", "a < 1000"),
    ("a == b", "2*a == 2*b", "a == b or a == 2*b"),
    ("a == b", "(a - b)*(N + 1) == 0", "(a - b)*N == 0"),
    ("a == 1", "a*(b + 1) == b + 1", "a*(b - 1) == b - 1"),
    ("1/(a - 1) == 1/(a - 1)", "a*(N + 1) < 1", "a*N < 1"),
    ("1/(a - 1) == 1/(a - 1)", "(a - 1)*(b - 1) > 0", "(a - 1)*(b - 1) >= 0"),
    ("1/(a - 2) == 1/(a - 2)", "(a - 1)*(b + 1)**2 <= 0", "(a - 1)*(b - 1)**2 <= 0"),
    ("sum((1 - a)**k, (k, 0, oo)) == 1/a", "a < 2", "a <= 2"),
    ("sum(a**k, (k, 0, oo)) == 1/(1 - a)", "a < 1", "a != 1"),
    ("sum((-1)**k*binomial(a - 1, k), (k, 0, oo)) == 0", "a > 1", "a >= 1"),
    ("sum(rf(a, k)/rf(b, k), (k, 0, oo)) == (b - 1)/(b - a - 1)", "b > a + 1", "b > a and b != a + 1"),
    ("sum(a**k*b**(n - k), (k, 0, n)) == (n + 1)*a**n", "a == b", "a <= b"),
    ("sum((a - b)**2/(((a - b)**2*k + 1)*((a - b)**2*(k + 1) + 1)), (k, 0, oo)) == 1", "a < b", "a <= b"),
]


@pytest.mark.parametrize(("claim", "narrow", "wide"), CLAIMS)
def test_a_claim_is_accepted_on_its_range_and_not_beyond(claim, narrow, wide):
    assert accepts(identity(claim, narrow))
    assert not accepts(identity(claim, wide))


@pytest.mark.parametrize(("claim", "strong", "weak"), ASSUMING)
def test_a_claim_is_accepted_under_its_assumption_and_not_under_a_weaker_one(claim, strong, weak):
    assert accepts(identity(claim, assume=[strong]))
    assert not accepts(identity(claim, assume=[weak]))


@pytest.mark.parametrize(
    "claim",
    [
        "sum((-1)**k, (k, 0, oo)) == 1/2",
        "0*sum(2**k, (k, 0, oo)) == 0",
        "sum(1/(k + 1), (k, 0, oo)) - sum(1/(k + 2), (k, 0, oo)) == 1",
        "sum(factorial(k)*k, (k, 0, oo)) == -1",
    ],
)
def test_a_divergent_sum_has_no_value(claim):
    assert not accepts(identity(claim))


def test_infinite_sums_of_mixed_signs_are_not_exchanged():
    term = "(1 if i == j else -1 if i == j + 1 else 0)"
    by_rows, by_columns = (f"sum(sum({term}, ({a}, 0, oo)), ({b}, 0, oo))" for a, b in ("ij", "ji"))
    assert accepts(identity(f"{by_rows} + 1 == {by_columns}"))
    assert not accepts(identity(f"{by_rows} == {by_columns}"))


def test_inductions_that_could_go_round_in_a_circle_end():
    def series(top):
        return f"sum(rf(a + {top}, k)/factorial(k)*b**k, (k, 0, oo))"

    assert not accepts(identity(f"{series('n')} == {series('m')}", "n >= m", ["b < 1"], "mn"))
