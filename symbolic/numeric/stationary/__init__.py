"""The long run of any chain: which states to keep, the solve on them, and what the truncation may cost.

Exported modules carry these files, after those of `numeric/chain`. Each uses only those before it.

| file | job |
| --- | --- |
| `drift`, `scouts` | where the chain tends from a place; the search for the modes of its distribution |
| `classes` | the closed classes that a set of states shows |
| `distribution` | the solve on one truncation |
| `kept`, `truncation` | the states that are kept; the loop that adds to them |
| `solver`, `module` | the results at one point; what the public functions do |
"""
