"""isl's answers, beside an enumeration of the points."""

from itertools import product
from random import Random

from symbolic.kernel.cells import Affine, Cell

NAMES = ("a", "b", "c")
SIDE = 4  # of the box that holds each random cell
a, b, c = map(Affine.of, NAMES)


def random_form(random):
    return Affine(random.randint(-6, 6), [(name, random.randint(-3, 3)) for name in NAMES])


def test_a_least_value_is_found_beside_an_equality_with_a_multiple():
    for names in (("a", "b"), ("b", "a")):
        for forms in ((a, b), (b, a)):
            cell = Cell(names, (*forms, a + b * 2 - 6, -a - b * 2 + 6))
            assert [cell.least(form) for form in (a, -a, b, -b)] == [0, -6, 0, -3]


def test_a_least_value_is_found_on_an_endless_cell():
    cell = Cell(NAMES, (a - 1, a * 3 - b * 5 - 1, b * 5 - a * 3 + 1))
    assert [cell.least(form) for form in (a, b, a + b, Affine(7))] == [2, 1, 3, 7]


def least_agrees(seed):
    random = Random(seed)
    zeros = [random_form(random) for _ in range(seed % 3)]
    forms = [random_form(random), *zeros, *(-zero for zero in zeros)]
    forms += [form + SIDE for form in (a, b, c, -a, -b, -c)]
    random.shuffle(forms)
    box = (dict(zip(NAMES, at, strict=True)) for at in product(range(-SIDE, SIDE + 1), repeat=3))
    points = [point for point in box if all(form.at(point) >= 0 for form in forms)]
    if not points:
        return False
    cell = Cell(NAMES, tuple(forms))
    for form in (a, -b, c, random_form(random)):
        assert cell.least(form) == cell.settled().least(form) == min(form.at(point) for point in points)
    return True


def test_the_least_value_on_a_random_cell_is_that_of_its_points():
    assert sum(map(least_agrees, range(60))) > 30
