"""A compatibility graph -> a `Model`, or its performance measures."""
