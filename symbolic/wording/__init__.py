"""Formulas as a person would write them. Whatever is reworded here is proved afterwards."""
