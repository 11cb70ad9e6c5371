"""A plan -> Python source."""
