"""Cells and conditions on them, against the points of a box."""

from itertools import product

import pytest

from symbolic import InputError
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, cases, conditions, inverted, joined, span
from symbolic.kernel.cells.cells import MAX_MODULUS
from symbolic.kernel.language import parse, tree
from tests.model.support import value
from tests.proof.harness import identity, model

M, N, K = map(Affine.of, "mnk")
BOX = Cell(("m", "n"), (M + 3, -M + 3, N + 3, -N + 3))
POINTS = [{"m": m, "n": n} for m, n in product(range(-3, 4), repeat=2)]


def read(text):
    """A tree in which each call is of a built-in function."""

    def resolved(node):
        args = tuple(map(resolved, node.args))
        return tree.Node(node.name, args) if node.op == "call" else node._replace(args=args)

    return resolved(parse(text, ""))


def only(cell, point):
    return cell.where(*(form for name, at in point.items() for form in fixed(name, at)))


def has(cell, point):
    return not only(cell, point).is_empty


def fixed(name, at):
    return Affine.of(name) - at, -Affine.of(name) + at


def by_cases(attempt):
    """Each point of the box, with the result on the one case that holds it, and the case's variables."""
    parts = list(cases(BOX, attempt))
    for point in POINTS:
        ((cell, result),) = [part for part in parts if has(part[0], point)]
        yield point, result, only(cell, point).point({})


CONDITIONS = [
    "m >= n",
    "m == n",
    "abs(m) == 0",
    "m + 3 == 0",
    "3 - m == 0",
    "2*m != 2*n + 1",
    "m > 0 and n > 0",
    "m > 0 or not n < m",
    "max(m, n, 1) <= 2*min(m, 2)",
    "m < 0 if n == 1 else (m if m > n else 0) == 2",
]


@pytest.mark.parametrize("text", CONDITIONS)
def test_a_condition_has_its_truth_at_every_point_of_a_case(text):
    node = read(text)
    for point, is_true, _ in by_cases(lambda cell: conditions.truth(node, {}, cell)):
        assert is_true == value(node, point), point


@pytest.mark.parametrize("text", CONDITIONS)
def test_the_pieces_of_a_condition_hold_each_of_its_points_once_and_no_other(text):
    node = read(text)
    pieces = conditions.pieces(node, {}, BOX)
    for point in POINTS:
        assert sum(has(piece, point) for piece in pieces) == value(node, point), point


@pytest.mark.parametrize(
    "constraints",
    [
        (K - M, N - K),
        (K - M, K - N, -K + 3),
        (K * 2 - M, N - K * 3),
        (K, -K + 2, M - N),
        (K * 2 - 1, -K * 2 + 1),
        (K - 1, -K, M),
    ],
    ids=str,
)
def test_a_span_has_the_values_that_meet_its_constraints(constraints):
    for point, ends, at in by_cases(lambda cell: span("k", constraints, cell)):
        values = [k for k in range(-9, 10) if all(form.at(point | {"k": k}) >= 0 for form in constraints)]
        assert (ends and [end.at(at) for end in ends]) == ([values[0], values[-1]] if values else None), point


def test_a_span_may_lack_an_end():
    assert span("k", [K - M], BOX) == (M, None)


def test_cells_are_joined_only_if_that_adds_no_point():
    low, next_to_it, apart = (Cell(("n",), fixed("n", at)) for at in (0, 1, 2))
    whole = joined([low.where(-N + 1), next_to_it.where(N)])
    assert [n for n in range(-1, 4) if has(whole, {"n": n})] == [0, 1]
    assert joined([low.where(-N + 2), apart.where(N)]) is None


def test_cells_in_different_variables_are_not_joined():
    assert joined([Cell(("n",), (N,)), Cell(("n", "m"), (N, M - N))]) is None


def test_a_change_of_variables_is_undone_by_its_inverse():
    coordinates = [M * 2 + N - 1, M + N + K]
    old = inverted("mn", coordinates)
    assert [form.subs(old) for form in coordinates] == [M, N]


@pytest.mark.parametrize("coordinates", [[M + N, M - N], [M + N], [M, N, M + N]], ids=str)
def test_a_change_of_variables_that_is_not_one_to_one_on_the_integers_is_stuck(coordinates):
    with pytest.raises(Stuck, match="not one to one"):
        inverted("mn", coordinates)


def test_forms_are_equal_only_in_both_constant_and_terms():
    assert Affine(1, [("m", -1), ("n", 1)]) == (N + 1) - M
    assert N not in (N + 1, M, "n")


def test_a_substitution_is_made_all_at_once_and_leaves_other_names():
    assert (M * 2 + N + K).subs({"m": N + 1, "n": M}) == N * 2 + M + K + 2


def test_cases_by_a_large_modulus_are_not_taken():
    with pytest.raises(Stuck, match="modulo"):
        BOX.floor(N, MAX_MODULUS + 1)


def test_splitting_without_end_is_stuck_and_does_not_pass_for_a_cover():
    def attempt(cell):
        if cell.is_bounded(N):
            return True
        raise Split(N - cell.least(N) - 1)

    with pytest.raises(Stuck, match="too many cases"):
        list(cases(Cell(("n",), (N,)), attempt))


@pytest.mark.parametrize("text", ["n == 0 or n == 2 or n == 3", "n != 0 and n != 2 and n > 3"])
def test_a_condition_with_too_many_pieces_is_stuck(text, monkeypatch):
    monkeypatch.setattr(conditions, "MAX_CASES", 2)
    cell = Cell(("n",), (N, -N + 3)) if "==" in text else Cell(("n",))
    with pytest.raises(Stuck, match="too many cases"):
        conditions.pieces(read(text), {}, cell)


def test_assumptions_that_no_integer_meets_are_refused():
    with pytest.raises(InputError, match="contradict each other"):
        conditions.assumed(model(identity("1 == 2", assume=["2*N == 1"]))._chain)
