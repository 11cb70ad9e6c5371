"""An exported module's docstring: the formula, the parameters' range, the conditions and the tolerance."""

from collections.abc import Mapping, Sequence

from symbolic.kernel.language import Chain, Entry, tree
from symbolic.numeric.codegen.source import Writer
from symbolic.numeric.runtime.results import TOLERANCE
from symbolic.numeric.runtime.work import MAX_TERMS
from symbolic.proof.results import Stationary
from symbolic.standalone.line_wrap import INDENT, prose

_ACCURACY = (
    f"Relative {TOLERANCE:g}; where the bound on a result's error is larger, an AccuracyWarning says so.",
    "A value too small for a float is 0, and its log is still right.",
    "What a parameter of 0 leaves undefined is its limit; a derived value with no limit is nan.",
    f"Bad or unstable values, and sums of over {MAX_TERMS:,} terms, raise ValueError.",
)
_FOUND = (
    "These weights were found for general values, and may fail at special ones, such as a rate of 0. "
    "This file then raises ValueError, as it cannot switch to the linear solve. "
    "Where it does give values at a rate of 0, they are the limit of small rates. If that rate splits the "
    "chain into closed classes, this is one of several stationary distributions, and no warning says so."
)
MAY_ESCAPE = (
    "The chain has infinitely many transient states, and at some values it may never enter its closed class. "
    "The values are those of that class."
)


def header(writer: Writer, stationary: Stationary, doubts: Sequence[str], command: str) -> str:
    chain, is_proved = writer.chain, stationary.verdict == "proved"
    weights, calls = [], ["measures(**parameters)", "log_normaliser(**parameters)"]
    calls += ["unknowns(**parameters)"] if chain.unknowns else []
    for family, entry in chain.solution.items():
        where = chain.contains(family, tuple(map(tree.name, entry.indices)))
        weights.append(_equation(entry) + (f", for {tree.text(where)}" if where != tree.TRUE else ""))
        arguments = ", ".join([*chain.states[family].indices, "**parameters"])
        calls += [f"{name}({arguments})" for name in (writer.families[family], writer.logs[family])]
    functions = []
    for key, word in writer.function_keywords.items():
        example = chain.example_functions.get(word)
        default = f" (by default, {_equation(example)})" if example else ""
        functions.append(
            f"{key}: a callable of {', '.join(chain.functions[word])}, with positive values{default}"
        )
    stability = [*stationary.conditions] or ["Holds for all positive values that are admitted."]
    stability += ["The weights have no finite sum at other positive values."] if stationary.necessary else []
    figures = [", ".join([*writer.figures, *chain.derived])]
    if chain.is_discrete and any(rule.name for rule in chain.rules):
        figures.append("Time is discrete, so a flow is counted per step.")
    estimate = (
        ["The tail of an infinite sum over a callable's values is estimated."] if chain.functions else []
    )
    sections = {
        "Weights (the probabilities, before they are normalised)": [
            *weights,
            *map(_equation, chain.shorthands.values()),
        ],
        "Functions (indices and parameters broadcast)": calls,
        "Keys of measures()": figures,
        "Parameters": [*parameter_ranges(chain, writer.keywords), *functions],
        f"Unknowns ({', '.join(chain.unknowns)}), which must have one solution": [
            tree.text(formula.written) for formula in chain.satisfy
        ],
        "Stability": [
            *(stability if is_proved else ["Not known."]),
            *(text for text in writer.ratio_tests if "needed" in text or not is_proved),
        ],
        "Accuracy": [*_ACCURACY, *estimate, *([_FOUND] if writer.is_found else [])],
    }
    verdicts = [f"Source: {chain.source}"] if chain.source else []
    if is_proved:
        verdicts.append("The weights are proved to balance, and to give the stationary distribution.")
    verdicts += [f"WARNING: {doubt}" for doubt in doubts]
    return docstring(chain.title, verdicts, command, sections)


def parameter_ranges(chain: Chain, keywords: Mapping[str, str]) -> list[str]:
    ranges = [
        f"{', '.join(key for key, word in keywords.items() if word in words)}: {text}"
        for words, text in (
            (chain.parameters, "positive numbers, or 0 where the result stays defined"),
            (chain.integers, "whole numbers, 0 or more"),
        )
        if words
    ]
    return [*ranges, *(f"assumed: {tree.text(formula.written)}" for formula in chain.assume)]


def docstring(title: str, notes: Sequence[str], command: str, sections: Mapping[str, Sequence[str]]) -> str:
    paragraphs = [
        prose(title.strip() or "Untitled model", "", ""),
        [line for text in notes for line in prose(text, "", INDENT)],
    ]
    if command:
        paragraphs.append(prose(f"This file is generated. To rewrite it: {command}", "", INDENT))
    for heading, texts in sections.items():
        if any(texts):
            paragraphs.append(
                [f"{heading}:", *(line for text in texts for line in prose(text, INDENT, INDENT * 2))]
            )
    return '"""' + "\n\n".join("\n".join(lines) for lines in paragraphs) + '\n"""'


def _equation(entry: Entry) -> str:
    indices = f"({', '.join(entry.indices)})" if entry.indices else ""
    return f"{entry.name}{indices} = {tree.text(entry.formula.written)}"
