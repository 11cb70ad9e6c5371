"""Transition diagrams: the states in a window, where each goes, and the picture."""
