"""Figures for any chain, by a linear solve on the states that matter. docs/linear-solve.md has the method."""
