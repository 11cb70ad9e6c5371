"""The linear solve. `bundle` copies it into exported modules, after the definitions of `numeric/runtime`.

So these files import only the standard library, NumPy, SciPy, that runtime and each other, and no two of all
those define the same name. Each uses only those before it:

| file | job |
| --- | --- |
| `terms`, `columns` | a formula, from its text; its value at one state, and at many |
| `polyhedra`, `points` | the cells of a condition and their points; sets of states |
| `rules`, `graphs` | the jumps that the rules give; those among a set of states |
| `elimination`, `taboo`, `weights` | the stationary weights of a finite chain |
| `drift`, `scouts` | where the chain tends from a place; where its mass may lie |
| `growth`, `classes` | more states; the closed classes among them |
| `distribution`, `region`, `truncation` | the solve on a cut; the states in hand; the loop that widens them |
| `solver`, `module` | the results at one point; what the public functions do |
"""
