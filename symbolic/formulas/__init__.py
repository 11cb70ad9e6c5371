"""The normaliser, the probabilities and the measures, as formulas that the kernel has proved."""
