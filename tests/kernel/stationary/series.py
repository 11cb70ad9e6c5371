"""Short ways to ask the kernel about a series in m and n, and about the weights of a chain."""

from types import SimpleNamespace

from symbolic.kernel.balance import Checker
from symbolic.kernel.stationary import Stability, converges
from symbolic.search.proposals import Proposals
from tests.kernel.algebra.expressions import read
from tests.proof.harness import model, rule

LINE, QUADRANT = "m == 0 and n >= 0", "m >= 0 and n >= 0"


def is_summable(text, when=LINE, assume=()):
    normal, term, _ = read(text, when, assume)
    return converges(normal, ("m", "n"), normal.chain.identities[0].when.full, term)


def normal_form(text, when=LINE, assume=()):
    """The context, the value and the cell of a term."""
    normal, term, (cell,) = read(text, when, assume)
    return normal.context, normal.value(term, {}, cell.settled()), cell.settled()


def chain(states, rules, solution, **keys):
    return {"parameters": ["a", "b"], "states": states, "transition": rules, "solution": solution} | keys


def checker_of(document, search=None):
    return Checker(model(document)._chain, search or Proposals())


def stability(weight, states=LINE, **keys):
    """Of a chain that never moves, so that any weights balance and no outflow counts."""
    still = [rule("pi(m, n)", "pi(m, n)", "1")]
    document = chain({"pi(m, n)": states}, still, {"pi(m, n)": weight}, integers=["N"], **keys)
    return Stability(checker_of(document), SimpleNamespace(cases=()), lambda: False)
