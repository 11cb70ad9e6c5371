"""The theorems as the paper states them, with the words that a reader needs first."""

from symbolic.paper.sections import Section, Writer
from symbolic.paper.source import printed, setting
from symbolic.proof.results import Proof

RATES = (
    r"Flexible supply arrives at rate $\lambda_1$ and inflexible supply at rate $\lambda_2$; a share "
    r"$\gamma_s=\lambda_1/(\lambda_1+\lambda_2)$ is flexible. Demand of type 1 arrives at rate $\mu_1$ "
    r"and takes only flexible supply. Demand of type 2 arrives at rate $\mu_2$ and takes either; its "
    r"share is $\gamma_d=\mu_2/(\mu_1+\mu_2)$. Each waiting supply reneges at rate $\theta_s$, and in "
    r"the two-sided system each waiting demand at rate $\theta_d$."
)
ONE_SIDED_STATES = (
    "In the one-sided system only supply waits. In its state $(m,n)$, the queue starts with $m$ supplies "
    r"known to be inflexible, and $n$ of unknown type follow. That state has probability $\pi_{m,n}$, and "
    r"the empty state has $\pi_{0,0}=B$."
)
TWO_SIDED_STATES = (
    r"The two-sided system is empty with probability $\pi_{0,0}=B$. With probability $\pi^L_{m,n}$ only "
    r"supply waits: $m$ known to be inflexible, then $n$ of unknown type. With probability $\pi^R_{m,n}$ "
    "only demand waits: $m$ known to be of type 1, then $n$ of unknown type. With probability $q_{i,j}$, "
    "$i$ inflexible supplies and $j$ demands of type 1 wait side by side."
)


def one_sided(proof: Proof) -> Section:
    out, theory = _stationary("Theorem 1", proof), setting("one-sided", proof.model)
    out.say(f"{ONE_SIDED_STATES} For all positive rates, the stationary distribution is")
    out.quote(theory.prove(printed()["Theorem 1"].statement(theory)))
    return out.section


def two_sided(proof: Proof) -> Section:
    out, theory = _stationary("Theorem 2", proof), setting("two-sided", proof.model)
    out.say(f"{TWO_SIDED_STATES} For all positive rates, the stationary distribution is")
    for number in ("24", "25", "26"):
        out.quote(theory.prove(printed()[number].statement(theory)), tag=number)
    return out.section


def w_system(proof: Proof) -> Section:
    out = _stationary("W-system", proof)
    out.say(
        r"Supply of type $c$ arrives at rate $\lambda_c$ and reneges at rate $\theta$. Demand of type 1 "
        r"or 2 arrives at rate $\mu_1$ or $\mu_2$, and takes supply of its own type or of type 3, or leaves. "
        "The queue starts with $n_1$ supplies known to be of type 1 or $n_2$ known to be of type 2, and "
        "$n_{123}$ of unknown type follow. Up to a constant factor, the stationary distribution is"
    )
    for state in proof.model.solution:
        out.display(state, proof.model.expand(proof.model.solution[state]))
    return out.section


def _stationary(title: str, proof: Proof) -> Writer:
    out = Writer(title)
    out.check(proof.verdict, proof.stationary.verdict, not proof.stationary.conditions)
    return out
