"""The function that solves `satisfy`, for a model whose rates or measures use an unknown."""

from typing import Any, NamedTuple

from symbolic.errors import InputError
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Chain, tree
from symbolic.numeric.closed_form import satisfy
from symbolic.numeric.codegen import unknowns
from symbolic.numeric.codegen.libraries import summation_code
from symbolic.numeric.codegen.python_printer import Names
from symbolic.numeric.codegen.source import RESERVED
from symbolic.numeric.runtime import functions, irrational, nonlinear, numbers
from symbolic.numeric.runtime import unknowns as solvers
from symbolic.standalone.line_wrap import block

OFFERED = {*RESERVED, *unknowns.NAMES}


class UnknownsCode(NamedTuple):
    """`source` defines the function `name`. From the parameters, it gives the unknowns in this `order`."""

    name: str
    order: list[str]
    source: str

    def compiled(self) -> Any:
        namespace: dict[str, Any] = {}
        for module in (numbers, functions, irrational, solvers, nonlinear):
            namespace |= vars(module)
        exec(self.source, namespace)
        return namespace[self.name]


def unknowns_code(chain: Chain, name: str) -> UnknownsCode:
    declared = (*chain.parameters, *chain.integers)
    names = Names(OFFERED | summation_code().builtins_used, (*declared, *chain.unknowns))
    try:
        if any(tree.holds_any(formula.full, ["function"]) for formula in chain.satisfy):
            raise Stuck("it holds an unspecified function")
        blocks = satisfy.blocks(chain)
        lines = unknowns.solving_lines(blocks, names)
    except Stuck as stuck:
        message = f"the linear solve cannot find the unknowns, because {stuck}. Make them parameters."
        raise InputError(message, chain.origin, "satisfy") from None
    head = block(
        f"def {name}(", (f"{names[word]}: Real" for word in declared), ") -> Vector:", 0, packed=True
    )
    return UnknownsCode(name, [word for group in blocks for word in group.names], "\n".join([*head, *lines]))
