"""All that a verdict rests on. It imports only itself, isl, FLINT, `errors`, `limits` and `clock`."""
