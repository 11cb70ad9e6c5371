"""A model -> a module that holds its rules as text, and solves them with NumPy and SciPy."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from symbolic.kernel.language import Chain, tree
from symbolic.model.model import Model
from symbolic.numeric.chain.instance import MAX_STATES
from symbolic.numeric.codegen.header import docstring, parameter_ranges
from symbolic.numeric.codegen.libraries import linear_solve_code, module_text
from symbolic.numeric.codegen.python_printer import Names
from symbolic.numeric.codegen.satisfy import OFFERED, unknowns_code
from symbolic.numeric.description import needs_unknowns, rules_of, unspecified
from symbolic.numeric.stationary.solver import SOLVE_TOLERANCE
from symbolic.standalone.line_wrap import INDENT, WIDTH, block, escaped, literal

_OFFERED = {
    *("LinearSolve", "Rules", "States", "Move", "Mean", "Unspecified", "Parameters", "unpacked"),
    *("Any", "ArrayLike", "Figures"),
}
_ACCURACY = (
    f"Relative {SOLVE_TOLERANCE:g}; where a result's error is larger, an AccuracyWarning says so.",
    "The error is bounded if every state is solved, and estimated if the chain is truncated. What measures() "
    "returns has the attributes states, error and error_kind.",
    f"Bad or unstable values, several closed classes, or over {MAX_STATES:,} states raise ValueError.",
)


def _lines(head: str, value: Any, tail: str, depth: int) -> Iterator[str]:
    """Plain data as source, on one line if that fits."""
    if isinstance(value, Mapping):
        opening, closing, items = "{", "}", [(f"{literal(key)}: ", item) for key, item in value.items()]
    elif hasattr(value, "_fields"):
        opening, closing, defaults = f"{type(value).__name__}(", ")", value._field_defaults
        fields = value._asdict().items()
        items = [(f"{key}=", item) for key, item in fields if key not in defaults or item != defaults[key]]
    elif isinstance(value, list | tuple):
        opening, closing, items = "[", "]", [("", item) for item in value]
    else:
        yield INDENT * depth + head + (literal(value) if isinstance(value, str) else repr(value)) + tail
        return
    inside = [[*_lines(key, item, ",", depth + 1)] for key, item in items]
    flat = " ".join(lines[0].strip() for lines in inside).removesuffix(",")
    line = INDENT * depth + head + opening + flat + closing + tail
    if len(line) <= WIDTH and all(len(lines) == 1 for lines in inside):
        yield line
    else:
        yield INDENT * depth + head + opening
        yield from (line for lines in inside for line in lines)
        yield INDENT * depth + closing + tail


class _Interface:
    """The public functions: their `code`, and how each is `called`, by its name."""

    def __init__(self, chain: Chain, keywords: Sequence[str], functions: Sequence[str]) -> None:
        self.keywords, self.functions = keywords, functions
        self.called: dict[str, str] = {}
        self.code: list[str] = []
        names = Names(OFFERED | _OFFERED | linear_solve_code().builtins_used, chain.states)
        families = {family: (names[family], names.new(f"log_{family}")) for family in chain.states}
        names.used |= {*keywords, *functions}
        self.solver, self.rules, self.unknowns = map(names.new, ("SOLVER", "RULES", "model_unknowns"))
        self.add("measures", (), "Every measure, flow and derived value, by name.", "measures")
        self.add("log_normaliser", (), "The log of the sum of the model's [solution].", "log_normaliser")
        for number, (family, entry) in enumerate(chain.states.items()):
            taken = {
                self.solver,
                "measures",
                "log_normaliser",
                "parameters",
                "figures",
                *keywords,
                *functions,
            }
            spelled, state = Names(taken, entry.indices), tree.state_text(family, entry.indices)
            indices = [spelled[index] for index in entry.indices]
            summaries = f"The probability of {state}; 0", f"The log of the probability of {state}; -inf"
            for name, summary, log in zip(families[family], summaries, (False, True), strict=True):
                before = str(number), f"[{', '.join(indices)}]"
                self.add(
                    name, indices, f"{summary} if it is no state.", "probability", before, [f"log={log}"]
                )

    def add(
        self,
        name: str,
        indices: Sequence[str],
        summary: str,
        method: str,
        before: Sequence[str] = (),
        after: Sequence[str] = (),
    ) -> None:
        named = [*(f"{key}: ArrayLike" for key in self.keywords), *(f"{key}: Any" for key in self.functions)]
        arguments = [*(f"{index}: ArrayLike" for index in indices), *(["*", *named] if named else [])]
        given = [*before, f"[{', '.join([*self.keywords, *self.functions])}]", *after]
        lines = [
            *block(
                f"def {name}(",
                arguments,
                f") -> {'Figures' if method == 'measures' else 'Any'}:",
                0,
                packed=True,
            ),
            f'{INDENT}"""{escaped(summary)}"""',
            *block(f"return {self.solver}.{method}(", given, ")", 1),
        ]
        self.code.append("\n".join(lines))
        self.called[name] = f"{name}({', '.join([*indices, '**parameters'])})"


def _packed(arrays: Sequence[Any]) -> str:
    file = io.BytesIO()
    np.savez(file, *arrays)
    return base64.b64encode(file.getvalue()).decode()


class LinearModule:
    """A model's module for the linear solve. It holds only text, so it pickles. `doubts` go with it."""

    def __init__(self, model: Model) -> None:
        chain, rules = model._chain, rules_of(model)
        self.doubts: list[str] = []
        declared = (*chain.parameters, *chain.integers)
        spelling = Names((), (*declared, *chain.functions))
        keywords = {spelling[word]: word for word in declared}
        functions = {spelling[f.name]: f for f in unspecified(chain)}
        interface = _Interface(chain, [*keywords], [*functions])
        solver, table = interface.solver, interface.rules
        integers = [key for key, word in keywords.items() if word in chain.integers]
        wiring = [*_lines(f"{table} = ", rules._replace(matrix=()), "", 0)]
        if rules.matrix:
            wiring.append(f'{table} = {table}._replace(matrix=unpacked("{_packed(rules.matrix)}"))')
        if needs_unknowns(chain):
            code = unknowns_code(chain, interface.unknowns)
            interface.code.append(code.source)
            order = ", ".join(map(literal, code.order))
            wiring.append(f"{table} = {table}._replace(unknowns=([{order}], {code.name}))")
        wiring += [f"{solver} = LinearSolve(", f"{INDENT}{table},", f"{INDENT}Parameters("]
        wiring += [*_lines("", keywords, ",", 2), *_lines("integers=", integers, ",", 2), f"{INDENT}),"]
        wiring += [*(_lines("", functions, ",", 1) if functions else ()), ")"]
        wiring += [f"{name} = {solver}.public({name})" for name in interface.called]
        self.code, self.wiring = "\n\n\n".join(interface.code), "\n".join(wiring)
        self.public, self.title = sorted(interface.called), chain.title
        self.notes = [f"Source: {chain.source}"] if chain.source else []
        self.notes.append("The values come from a linear solve of the rules at the end of this file.")
        formulas = [
            f"{key}: a callable, or a formula in {', '.join(f.arguments)} as text"
            + (f"; {f.example} if it is left out" if f.example else "")
            for key, f in functions.items()
        ]
        self.sections = {
            "Functions (indices and parameters broadcast)": [
                call for name, call in interface.called.items() if rules.weights or name != "log_normaliser"
            ],
            "Keys of measures()": [", ".join([*rules.rewards, *rules.derived])],
            "Parameters": [*parameter_ranges(chain, keywords), *formulas],
            "Accuracy": _ACCURACY,
        }

    def source(self, command: str) -> str:
        return module_text(
            linear_solve_code(),
            _OFFERED | OFFERED,
            header=docstring(self.title, self.notes, command, self.sections),
            public=self.public,
            code=self.code,
            wiring=self.wiring,
            titles=("The public functions.", "linear solve"),
        )
