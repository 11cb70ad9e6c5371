"""A model without its solution, and with a proposed one."""

import re
from collections.abc import Mapping
from typing import Any

from symbolic.kernel.language import fields, tree
from symbolic.model.model import Model, from_document
from symbolic.wording.setting import Proposal

_PROSE = ("title", "source", "describe")


def words(value: object) -> set[str]:
    """The names in a part of a model file."""
    if isinstance(value, Mapping):
        return words([*value, *(item for key, item in value.items() if key not in _PROSE)])
    if isinstance(value, list):
        return set().union(*map(words, value))
    return {*re.findall(r"[^\W\d]\w*", str(value))}


def remade(model: Model, document: dict[str, Any]) -> Model:
    return from_document(document, model._chain.origin)._adopt(model._own, [])


def without_solution(model: Model) -> Model:
    """Unknowns that only the solution uses go with it, and so do the shorthands that hold them."""
    chain = model._chain
    document = {key: value for key, value in model._document.items() if key != "solution"}
    holding = {
        n for n, entry in chain.shorthands.items() if tree.free_names(entry.formula.full) & {*chain.unknowns}
    }
    gone, solution_keys = holding | {*chain.unknowns}, ("unknowns", "satisfy", "define", "notation")
    if (
        chain.solution
        and gone
        and not gone & words({k: v for k, v in document.items() if k not in solution_keys})
    ):
        del document["unknowns"], document["satisfy"]
        for key in document.keys() & {"define", "notation", "describe"}:
            document[key] = {k: v for k, v in document[key].items() if _name(k) not in gone}
    return remade(model, document) if chain.solution else model


def spare_shorthands(model: Model) -> set[str]:
    """Those that nothing in `model` uses, so that a solution may define them anew."""
    document = {key: value for key, value in model._document.items() if key != "notation"}
    define = document.pop("define", {})
    return model._chain.shorthands.keys() - words([document, list(define.values())])


def _name(key: str) -> str:
    return key.partition("(")[0].strip()


def with_proposal(model: Model, proposal: Proposal) -> dict[str, Any]:
    """The tables of `model`, with the proposal as its solution."""
    document = dict(model._document)
    document["solution"] = {
        tree.state_text(family, entry.indices): tree.text(proposal.weights[family])
        for family, entry in model._chain.states.items()
    }
    if proposal.define:
        kept = {
            k: v for k, v in document.get("define", {}).items() if _name(k) not in map(_name, proposal.define)
        }
        document["define"] = kept | {key: tree.text(node) for key, node in proposal.define.items()}
    if proposal.unknowns:
        document["unknowns"] = [*fields.listed(document.get("unknowns", [])), *proposal.unknowns]
        document["satisfy"] = [*fields.listed(document.get("satisfy", [])), *proposal.satisfy]
    if proposal.provided:
        document["assume"] = [*fields.listed(document.get("assume", [])), *map(tree.text, proposal.provided)]
    return document
