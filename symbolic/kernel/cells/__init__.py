"""Integer-affine forms, and the sets of integer points that they bound."""
