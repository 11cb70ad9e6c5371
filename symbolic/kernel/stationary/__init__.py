"""From balance to the stationary distribution: irreducible, summable and not explosive."""
