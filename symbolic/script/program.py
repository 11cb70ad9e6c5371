"""The driver: write the claims, find their certificates, and run the program before anyone else does."""

from collections.abc import Sequence
from contextlib import suppress
from textwrap import dedent
from typing import Any

import sympy

from symbolic import limits
from symbolic.clock import OutOfTime, interruptible, time_limit
from symbolic.errors import InputError, shorten
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Chain, tree
from symbolic.proof.results import Proof
from symbolic.script import methods, search
from symbolic.script.balance import balance
from symbolic.script.checker import assumptions, cases, claims, products, sums
from symbolic.script.checker.verdict import Failure
from symbolic.script.source import Certificates, Source

# Beyond these, the plain method is slow, and the model is much of a program anyway.
_PLAIN_REGIONS = 9
_PLAIN_NODES = 150  # in a weight, with its shorthands written out


class NoScript(InputError):
    """No program is written. The `verdict` is "refuted", or else "undecided"."""

    def __init__(self, message: str, *place: str, verdict: str = "undecided") -> None:
        super().__init__(message, *place)
        self.verdict = verdict


def to_script(proof: Proof) -> str:
    """The text of a program that checks `proof` again, with SymPy alone. It has been run, and it passed.

    >>> "import sympy" in symbolic.to_script(symbolic.prove("mm1"))
    True
    """
    if not isinstance(proof, Proof):
        raise InputError(f"to_script takes a proof, not {type(proof).__name__}. Give it prove(model).")
    return script_of(proof, "symbolic.to_script", limits.SECONDS)


def script_of(proof: Proof, command: str, timeout: float) -> str:
    """Its header says that `command` wrote it."""
    chain = proof.model._chain
    if proof.verdict == "refuted":
        message = f"it is refuted, so there is no proof to check. {proof.witness} Mend the model."
        raise NoScript(message, chain.origin, verdict="refuted")
    if proof.verdict != "proved":
        raise NoScript(
            f"it is undecided, because {proof.reason}. So there is no proof to check.", chain.origin
        )
    try:
        with time_limit(timeout):  # SymPy cannot be stopped but with its process.
            text, reason = interruptible(lambda: _attempt(chain, command))
    except OutOfTime:
        text, reason = "", f"the time limit of {timeout:g} s has passed"
    if reason:
        raise NoScript(_cannot(reason), chain.origin)
    return text


def _cannot(reason: str) -> str:
    return (
        f"it is proved, but a program in SymPy alone cannot express the proof: {shorten(reason, 400)}. "
        "`symbolic latex` prints the proof for a reader."
    )


def _attempt(chain: Chain, command: str) -> tuple[str, str]:
    """The program, or else the reason why there is none."""
    try:
        return passing_program(chain, command, with_balance=bool(chain.solution)), ""
    except (Failure, Stuck) as failure:
        return "", str(failure)
    except (sympy.BasePolynomialError, InputError) as error:
        return "", f"a formula or a certificate is beyond it ({error})"
    except (RecursionError, MemoryError):
        return "", "its formulas or its cases are nested too deeply"


def passing_program(chain: Chain, command: str, *, with_balance: bool, notes: Sequence[str] = ()) -> str:
    """It raises `Failure` or `Stuck` unless the very text that it returns has passed."""
    equations = balance(chain) if with_balance else None
    plain = Source(chain, equations, methods.PLAIN)
    if _is_simple(plain):
        with suppress(Failure, RecursionError):
            return _trimmed(plain, {}, notes, command)
    source = Source(chain, equations)
    names = draft(source)
    model, stated = names["model"], [*names.get("equations", ()), *names.get("identities", ())]
    certificates = {
        at: search.certificates(model, claim)
        for at, claim in enumerate(stated)
        if chain.functions or model.reals.assumptions or model.substituted(claim.difference).has(sums.SumOf)
    }
    return _trimmed(source, certificates, notes, command)


def _is_simple(source: Source) -> bool:
    regions = len(source.balance.equations) if source.balance else 0
    sizes = [len(list(tree.walk(source.chain.solution[family].formula.full))) for family in source.families]
    return regions <= _PLAIN_REGIONS and max(sizes, default=0) <= _PLAIN_NODES and not source.has_sums()


def _trimmed(source: Source, certificates: Certificates, notes: Sequence[str], command: str) -> str:
    """The program with only the steps that a trial run has entered."""
    entered = _passed(source.program(certificates, notes, command, entered=None))
    text = source.program(certificates, notes, command, entered)
    _passed(text)
    return text


def _passed(text: str) -> set[str]:
    """It raises `Failure` unless the program passes. The result is the steps that its probes report."""
    program = _run(text, {methods.ENTERED: set()})
    try:
        list(program["checks"]())
    except program["Failure"] as failure:
        raise Failure(str(failure)) from None
    return set(program[methods.ENTERED])


def draft(source: Source) -> dict[str, Any]:
    """What part 1 of the program defines, with no certificates yet, as objects of `checker/`."""
    method = {**vars(cases), **vars(products), **vars(assumptions), **vars(sums), **vars(claims)}
    return _run(dedent(source.statements({})), method)


def _run(code: str, names: dict[str, Any]) -> dict[str, Any]:
    """The globals of our own source. Of the user's text it holds only identifiers and quoted strings."""
    names = {**names, "__name__": "script"}
    exec(compile(code, "<symbolic script>", "exec"), names)
    return names
