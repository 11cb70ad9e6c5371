"""Python source that runs without this package: the definitions that it needs, on lines that fit."""
