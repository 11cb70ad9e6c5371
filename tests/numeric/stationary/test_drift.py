"""A singular factor is no crash."""

import numpy as np
import pytest
from scipy.sparse import csc_array

from symbolic.numeric.chain.finite import Edges
from symbolic.numeric.chain.visits import Krylov, Singular, direct_solver
from symbolic.numeric.runtime.arrays import Scaled
from symbolic.numeric.stationary.drift import long_run


def test_a_window_whose_first_factor_is_singular_has_its_long_run():
    # Rounding loses the least rate of ending beside these.
    edges = Edges(2, np.array([0, 1]), np.array([1, 0]), Scaled.of(np.array([2.0**12, 2.0**14])))
    visits = long_run(edges, np.array([0]))
    assert visits / visits.sum() == pytest.approx([4 / 5, 1 / 5])


@pytest.mark.parametrize("solver", [direct_solver, Krylov])
def test_each_factorisation_names_a_pivot_of_0(solver):
    with pytest.raises(Singular):
        solver(csc_array([[1.0, 0.0], [-1.0, 0.0]]))
