"""Which method gives a model's numbers: a closed form, given or quickly found, or else the linear solve."""

from symbolic.errors import InputError, shorten
from symbolic.model.model import Model, as_model, from_document
from symbolic.proof.prove import check_timeout, prove
from symbolic.proof.results import Proof

CLOSED_FORM, LINEAR_SOLVE = "closed form", "linear solve"
QUICK_SECONDS = 5.0  # the most that the search for a closed form takes, unless one is asked for


class Refuted(InputError):
    """The solution is wrong, so it has no numbers."""


class NotStationary(Refuted):
    """The solution balances, but its weights have no finite sum."""


class Unplanned(InputError):
    """The sums of a closed form cannot be planned."""


class ChainRefused(InputError):
    """The linear solve refuses the chain itself, whichever measures are asked for."""


def method_named(text: object) -> str | None:
    """None leaves the choice open. A hyphen serves for the space, and the first word for both."""
    if text is None:
        return None
    words = str(text).lower().replace("-", " ").replace("_", " ")
    for method in (CLOSED_FORM, LINEAR_SOLVE):
        if words in (method, method.split()[0]):
            return method
    raise InputError(f"{shorten(repr(text))} is not a method. Use 'closed-form' or 'linear-solve'.")


def closed_form_proof(model: Model, method: str | None, timeout: float) -> Proof | None:
    """The verdicts on the model's solution, or on one found for it. None calls for the linear solve."""
    check_timeout(timeout)
    chain = model._chain
    if method == LINEAR_SOLVE or (model._rates and not method):
        return None
    if as_model(model)._chain.solution:  # The identities have no bearing on the numbers.
        return prove(from_document({**model._document, "identity": []}, chain.origin), timeout)
    from symbolic.solve.driver import quick_solution, solve

    if method == CLOSED_FORM:
        if (found := solve(model, timeout=timeout)).balance != "proved":
            raise InputError(
                f"there is no [solution], and {found.reason}. Add one, or use the linear solve.", chain.origin
            )
        return found
    proof = quick_solution(model, min(timeout, QUICK_SECONDS))
    return proof if proof is not None and proof.stationary.verdict == "proved" else None
