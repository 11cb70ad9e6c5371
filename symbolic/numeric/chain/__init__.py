"""The rules at given values, the `FiniteChain` that they give on a set of states, and its solvers.

Nothing here assumes a steady state, or chooses a truncation. A question is one function of a `FiniteChain`:

    with ModelChain(model).at(values, warnings) as instance:  # in numeric/description.py
        chain = FiniteChain(instance, instance.all_states(MAX_STATES))
        mean_at_time = expm_multiply(time * chain.generator, chain.rewards("size").values.as_floats())

Exported modules carry these files, so the rules of `numeric/runtime` hold here too, with SciPy allowed.

| file | job |
| --- | --- |
| `terms`, `columns` | a formula, from its text; its value at one state, and at many |
| `polyhedra`, `points` | the cells of a condition and their points; sets of states |
| `rules`, `values`, `instance` | a model as text; values for its names; its states, jumps and rewards there |
| `finite`, `growth` | the chain on a set of states; more states, beyond its exits |
| `visits` | the mean visits to each state before a stop, with an error bound |
| `elimination`, `weights` | the weights that balance a finite irreducible chain |
"""
