"""`lambdify` and `export`: choose the method, then write the model's module, or run it."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from symbolic import files, limits
from symbolic.clock import OutOfTime, limit_with_grace, tick, time_limit
from symbolic.errors import InputError, shorten
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import parse, scope_of
from symbolic.locks import importing
from symbolic.model.model import Model, as_model, from_document
from symbolic.numeric.class_check import ClassCheck
from symbolic.numeric.codegen.header import MAY_ESCAPE, header
from symbolic.numeric.codegen.libraries import module_text, summation_code
from symbolic.numeric.codegen.source import Verdict, Writer
from symbolic.numeric.connectivity import may_escape
from symbolic.numeric.live import Functions, linear_source
from symbolic.numeric.methods import NotStationary, Refuted, Unplanned, closed_form_proof, method_named
from symbolic.numeric.open_functions import open_functions
from symbolic.proof.prove import check_timeout
from symbolic.proof.results import Proof

if TYPE_CHECKING:
    from symbolic.numeric.codegen.linear_module import LinearModule


def lambdify(model: Model | str, timeout: float = limits.SECONDS, *, method: str | None = None) -> ModuleType:
    """The model's numeric functions: those of its exported module, with `InputError` for bad values.

    The solution is proved first. With none given or quickly found, they solve the chain numerically.
    `method` forces "closed form" or "linear solve". `timeout` bounds this call, and not theirs.

    >>> round(symbolic.lambdify("mm1").pi(0, lambda_=1, mu=4), 9)
    0.75
    """
    functions, doubts = _lambdified(as_model(model, for_numbers=True), timeout, method)
    _warn(doubts)
    return functions


def _lambdified(model: Model, timeout: float, method: str | None) -> tuple[ModuleType, list[str]]:
    """With the warnings that go with it."""
    with _in_time(timeout, model):
        module = module_for(model, method, timeout)
        source = module.source("")
    way_out = None
    if isinstance(module, Module) and method is None and model._chain.rules:
        way_out = partial(linear_source, model._document, model._chain.origin)
    class_check = module.class_check if isinstance(module, Module) and module.writer.is_found else None
    functions: ModuleType = Functions(source, way_out, class_check)
    if isinstance(module, Module) and model._chain.functions:
        functions = open_functions(model, functions, partial(_lambdified, timeout=timeout, method=method))
    return functions, list(module.doubts)


def export(
    model: Model | str,
    path: str | os.PathLike[str],
    timeout: float = limits.SECONDS,
    *,
    method: str | None = None,
) -> None:
    """Write a module that needs only NumPy, and SciPy for a linear solve. The rest is as for `lambdify`.

    >>> symbolic.export("mm1", "single_server.py")
    >>> import single_server
    >>> round(single_server.pi(0, lambda_=1, mu=4), 9)
    0.75
    """
    if not isinstance(path, str | os.PathLike) or not Path(path).name or "\0" in str(path):
        raise InputError(
            f"export needs the path of a file, not {shorten(repr(path))}. Give one, such as 'queue.py'."
        )
    forced = f", method={method_named(method)!r}" if method else ""
    model = as_model(model, for_numbers=True)
    with _in_time(timeout, model):
        module = module_for(model, method, timeout)
        source = module.source(f"symbolic.export(model, {Path(path).name!r}{forced})")
    _warn(module.doubts)
    if isinstance(module, Module) and module.may_escape:  # The file cannot examine the chain at each call.
        _warn([MAY_ESCAPE])
    files.write_whole(Path(path), source)


def module_source(model: Model, proof: Proof, command: str) -> str:
    """The text of the model's module. Its header says that `command` rewrites it."""
    return Module(model, proof).source(command)


def module_for(model: Model, method: str | None, timeout: float) -> "Module | LinearModule":
    method = method_named(method)
    proof = closed_form_proof(model, method, timeout)
    return (None if proof is None else planned(model, proof, method)) or _linear_module(model)


def planned(model: Model, proof: Proof, method: str | None) -> "Module | None":
    """The module for the solution that `proof` is about. None leaves the model to the linear solve."""
    solved = model
    if not model._chain.solution:
        measures = model._document.get("measures", {})
        solved = from_document({**proof.model._document, "measures": measures}, model._chain.origin)
    try:
        module = Module(solved, proof, found_for=None if solved is model else model)
    except Unplanned:
        if method or not model._chain.rules:
            raise
        return None
    # Nobody asked for a closed form that was found, so it must not bring doubts of its own.
    return module if method or solved is model or not module.doubts else None


def _linear_module(model: Model) -> "LinearModule":
    with importing:
        from symbolic.numeric.codegen.linear_module import LinearModule  # It imports SciPy.

    return LinearModule(model)


@contextmanager
def _in_time(timeout: float, model: Model) -> Iterator[None]:
    check_timeout(timeout)
    try:
        with limit_with_grace(timeout):
            yield
    except OutOfTime:
        message = f"the time limit of {timeout:g} s has passed. Give a longer timeout."
        raise InputError(message, model._chain.origin) from None


def _warn(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)


class Module:
    """A model's module. `doubts` are the warnings that go with it."""

    def __init__(self, model: Model, proof: Proof, *, found_for: Model | None = None) -> None:
        """If the solution was found, `found_for` is the model as the user wrote it."""
        chain, is_found = model._chain, found_for is not None
        subject = "closed form that was found" if is_found else "solution"
        written = [formula.full for formula in (found_for or model)._chain.assume]
        provided = [formula for formula in chain.assume if formula.full not in written]
        if proof.balance == "refuted":
            raise Refuted(
                f"the solution is refuted, so it gives no numbers. {proof.witness} Mend it.", chain.origin
            )
        self.stationary, self.doubts = proof.stationary, []
        if self.stationary.verdict == "refuted":
            raise NotStationary(
                f"the {subject} is not stationary: {self.stationary.reason}. Mend the model.", chain.origin
            )
        if proof.balance != "proved":
            self.doubts.append(f"The solution is not proved to balance: {proof._balance.reason}.")
        elif self.stationary.verdict != "proved":
            self.doubts.append(
                f"The {subject} balances, but is not proved stationary: {self.stationary.reason}."
            )
        is_stationary = self.stationary.verdict == "proved"
        conditions = self.stationary._formulas if is_stationary else ()
        scope = scope_of(chain)
        stable = [scope.formula(parse(text, "stability"), "stability", "assumption") for text in conditions]
        supposed = [words for words in self.stationary._in_words if words not in proof.hypotheses]
        try:
            with time_limit(limits.SECONDS):
                self.writer = Writer(
                    chain,
                    Verdict(
                        proof.balance == "proved",
                        is_stationary,
                        stable,
                        self.stationary.necessary,
                        supposed,
                        is_found,
                        provided,
                    ),
                )
        except OutOfTime:
            tick()  # The caller's limit may be the one that has passed.
            message = (
                f"planning its sums passes the limit of {limits.SECONDS:g} s. Use fewer indices or measures."
            )
            raise Unplanned(message, chain.origin) from None
        except Stuck as stuck:
            raise Unplanned(f"it cannot be exported, because {stuck}. Simplify it.", chain.origin) from None
        if self.writer.is_estimated:
            self.doubts.append(
                "An infinite sum has a form for which no bound on its tail is known. "
                "It stops where doubling its range no longer changes it."
            )
        self.may_escape = is_found and may_escape(proof)
        self.class_check = None
        # At a rate of 0, weights that the user gave and that are proved stationary stand as they are.
        if chain.rules and proof.balance == "proved" and (is_found or not is_stationary):
            document, at_every_point = (found_for or model)._document, self.may_escape or not is_stationary
            self.class_check = ClassCheck(
                document, chain.origin, self.writer.function_keywords, at_every_point
            )

    def source(self, command: str) -> str:
        writer = self.writer
        return module_text(
            summation_code(),
            writer.offered,
            header=header(
                writer, self.stationary, [*self.doubts, *([MAY_ESCAPE] if self.may_escape else [])], command
            ),
            public=writer.public,
            code=writer.code,
            wiring=writer.wiring,
            titles=("The model: its weights, its public functions, and its sums.", "summation code"),
        )
