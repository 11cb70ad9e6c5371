"""What the methods read off a chain: its steps, levels, stretches, families, states and closed classes."""
