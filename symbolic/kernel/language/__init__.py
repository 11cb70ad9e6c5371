"""Expression trees, their names and kinds, and the validated chain that is made of them."""
