"""The rules at given values, the finite chain that they give on a set of states, and its solvers."""
