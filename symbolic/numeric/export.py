"""`lambdify` and `export`: prove the model, then write its module, or run it."""

import linecache
import os
import re
import textwrap
import warnings
from pathlib import Path
from types import ModuleType

from symbolic import files, limits
from symbolic.errors import InputError
from symbolic.model import tree
from symbolic.model.cells import Stuck
from symbolic.model.chain import Chain, Entry
from symbolic.model.expansion import scope_of
from symbolic.model.model import Model, as_model, from_document
from symbolic.model.parser import parse
from symbolic.numeric import bundle
from symbolic.numeric.printer import escaped
from symbolic.numeric.runtime.scalars import MAX_TERMS, TOLERANCE
from symbolic.numeric.source import WIDTH, Writer
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof

_RULE = "# " + "-" * (WIDTH - 2)


class Refuted(InputError):
    """The solution is wrong, so it has no numbers."""


def lambdify(model: Model | str, timeout: float = limits.SECONDS) -> ModuleType:
    """The model's numeric functions: those of its exported module, with `InputError` for bad values.

    The solution is proved first, for at most `timeout` seconds.
    """
    return live(_warned(model, timeout))


def export(model: Model | str, path: str | os.PathLike[str], timeout: float = limits.SECONDS) -> None:
    """Write a module that needs only NumPy. The solution is proved first, for at most `timeout` seconds."""
    files.write_whole(
        Path(path), _warned(model, timeout).source(f"symbolic.export(model, {Path(path).name!r})")
    )


def module_source(model: Model, proof: Proof, command: str) -> str:
    """The text of the model's module. Its header says that `command` rewrites it."""
    return Module(model, proof).source(command)


def proved(model: Model | str, timeout: float) -> "Module":
    model = as_model(model)
    if not model._chain.solution:
        raise InputError("there is no [solution] to compute with. Add one.", model._chain.origin)
    # The identities have no bearing on the numbers.
    bare = from_document({**model._document, "identity": []}, model._chain.origin)
    return Module(model, prove(bare, timeout))


def _warned(model: Model | str, timeout: float) -> "Module":
    module = proved(model, timeout)
    for doubt in module.doubts:
        warnings.warn(doubt, stacklevel=3)
    return module


def live(module: "Module") -> ModuleType:
    """The module's public functions, from its own source."""
    source = module.source("symbolic.lambdify(model)")
    filename = f"<symbolic.lambdify {hash(source):x}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    namespace = vars(ModuleType(__name__))
    exec(compile(source, filename, "exec"), namespace)
    namespace["ParameterError"] = InputError
    result = ModuleType("lambdified", namespace["__doc__"])
    vars(result).update({name: namespace[name] for name in namespace["__all__"]})
    return result


class Module:
    """A model's module. `doubts` are the warnings that go with it."""

    def __init__(self, model: Model, proof: Proof) -> None:
        self.chain = chain = model._chain
        if proof.balance == "refuted":
            raise Refuted(
                f"the solution is refuted, so it gives no numbers. {proof.witness} Mend it.", chain.origin
            )
        self.stationary, self.doubts = proof.stationary, []
        if self.stationary.verdict == "refuted":
            raise Refuted(
                f"the solution is not stationary: {self.stationary.reason}. Mend the model.", chain.origin
            )
        if proof.balance != "proved":
            self.doubts.append(f"The solution is not proved to balance: {proof._balance.reason}.")
        elif self.stationary.verdict != "proved":
            self.doubts.append(
                f"The solution balances, but is not proved stationary: {self.stationary.reason}."
            )
        self.conditions = self.stationary.conditions if self.stationary.verdict == "proved" else ()
        scope = scope_of(chain)
        stable = [
            scope.formula(parse(text, "stability"), "stability", "assumption") for text in self.conditions
        ]
        self.writer = Writer(chain, stable)
        try:
            self.code = self.writer.code()
        except Stuck as stuck:
            raise InputError(f"it cannot be exported, because {stuck}. Simplify it.", chain.origin) from None
        if self.writer.planner.estimated:
            self.doubts.append(
                "An infinite sum has a form for which no bound on its tail is known. "
                "It stops where doubling its range no longer changes it."
            )

    def source(self, command: str) -> str:
        imports, runtime = bundle.bundle(self.code)
        writer = self.writer
        public = ["measures", "log_normaliser", *writer.families.values(), *writer.logs.values()]
        names = ", ".join(f'"{name}"' for name in sorted(public))
        listed = textwrap.fill(
            f"__all__ = [{names}]", WIDTH, subsequent_indent="    ", break_long_words=False
        )
        text = "\n\n".join(
            [
                self._header(command),
                imports,
                f"# fmt: off\n{listed}\n# fmt: on",
                f"{_RULE}\n# The summation code, which is the same for every model. The model itself comes last.\n{_RULE}",
                runtime + "\n",
                f"{_RULE}\n# The model.\n{_RULE}\n# fmt: off\n{self.code}\n",
            ]
        )
        # The user's own names may be long, or be letters that linters dislike.
        rules = ["E501"] * any(len(line.encode()) > WIDTH for line in text.split("\n"))
        rules += ["E741", "E743"] * bool(re.search(r"\b[lOI]\b", self.code))
        return (f"# ruff: noqa: {', '.join(rules)}\n" if rules else "") + text

    def _header(self, command: str) -> str:
        chain, writer = self.chain, self.writer
        reals, integers = (
            [k for k, w in writer.keywords.items() if w in own] for own in (chain.parameters, chain.integers)
        )
        calls = [
            f"{name}({', '.join([*chain.states[family].indices, '**parameters'])})"
            for family in chain.states
            for name in (writer.families[family], writer.logs[family])
        ]
        stationary = "For all admitted values." if not self.doubts else "Not known."
        sections = {
            "Weights (the probabilities, before they are normalised)": [
                *(f"{_entry(chain.solution[f])}, where {_range(chain, f)}" for f in chain.states),
                *map(_entry, chain.shorthands.values()),
            ],
            "Functions (indices and parameters broadcast)": [
                "measures(**parameters)",
                "log_normaliser(**parameters)",
                *calls,
            ],
            "Keys of measures()": [", ".join([*writer.figures, *chain.derived]) or "There are none."],
            "Parameters (keywords)": [
                *[f"{', '.join(reals)}: from 1e-60 to 1e60, or 0 where the weights stay defined"]
                * bool(reals),
                *[f"{', '.join(integers)}: whole numbers, 0 or more"] * bool(integers),
                *(f"assumed: {tree.text(formula.written)}" for formula in chain.assume),
            ]
            or ["There are none."],
            "Stability (for positive parameters; at 0, the sums must converge too)": [*self.conditions]
            or [stationary],
            "Accuracy": [
                f"Relative {TOLERANCE:g}, or else an AccuracyWarning. A value too small for a float is 0; its "
                f"log is still right. Values that are not admitted or not stable, and sums of over {MAX_TERMS:,} "
                "terms, raise ValueError."
            ],
        }
        verdicts = [f"WARNING: {doubt}" for doubt in self.doubts]
        if self.stationary.verdict == "proved":
            verdicts.insert(0, "The weights are proved to balance, and to give the stationary distribution.")
        paragraphs = [
            _filled([chain.title or "A model"], 0, 3),
            _filled([*[f"Source: {chain.source}"] * bool(chain.source), *verdicts], 0),
            _filled([f"Generated file. To rewrite it, run: {command}"], 0),
            *(f"{title}:\n{_filled(lines, 1)}" for title, lines in sections.items()),
        ]
        return '"""' + "\n\n".join(paragraphs) + '\n"""'


def _filled(lines: list[str], depth: int, margin: int = 0) -> str:
    indent = "    " * depth
    wrapper = textwrap.TextWrapper(
        WIDTH - margin, indent, indent * 2, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(escaped(" ".join(line.split()))) for line in lines)


def _entry(entry: Entry) -> str:
    indices = f"({', '.join(entry.indices)})" if entry.indices else ""
    return f"{entry.name}{indices} = {tree.text(entry.formula.written)}"


def _range(chain: Chain, family: str) -> str:
    return tree.text(chain.contains(family, tuple(map(tree.name, chain.solution[family].indices))))
