"""Which index is the level, and which are phases."""

import pytest

from symbolic.kernel.cells import Affine, Cell
from symbolic.model.indices import roles_of

n, k, size = map(Affine.of, ("n", "k", "K"))


@pytest.mark.parametrize(
    ("walls", "level", "phases"),
    [
        ((n, k - 1, -k + 3), "n", {1: range(1, 4)}),
        ((n, -n + 1, k, size - k), "k", {0: range(2)}),
        ((n, k, -k + 8), None, {}),
        ((n, k, size - k), None, {}),
        ((n, -n + 1, k, -k + 1), None, {}),
    ],
    ids=["endless level", "finite level", "too many values", "a symbolic size", "no long index"],
)
def test_a_phase_has_few_values_at_all_sizes_and_stands_beside_a_long_index(walls, level, phases):
    roles = roles_of(("n", "k"), [Cell(("K", "n", "k"), (size, *walls))])
    assert (roles.level, roles.phases) == (level, phases)
