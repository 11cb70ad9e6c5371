"""What the methods read off a chain: its steps, levels, stretches and single states."""
