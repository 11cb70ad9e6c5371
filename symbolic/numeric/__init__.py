"""Numbers from a model, for `eval`, `lambdify` and `export`: by a closed form, or by a linear solve.

| | closed form | linear solve |
| --- | --- | --- |
| from the model | `closed_form/` plans the sums | `description` gives the rules as text |
| the arithmetic, which exported modules carry | `runtime/` | `chain/`, then `stationary/` |

`methods` chooses between the two, `codegen/` writes a module, and `live` runs it.
"""
