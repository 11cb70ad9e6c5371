"""A proof or a refutation, told to a reader. No verdict depends on this folder."""
