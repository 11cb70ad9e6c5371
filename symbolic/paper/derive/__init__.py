"""Derivations: unknown functions in equations, recurrences, induction, closed sums and symmetry."""
