"""A sum of closed-form weights -> a plan for computing it."""
