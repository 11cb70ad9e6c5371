"""Lemmas 1 and 2, identity (32), and the mirror symmetry of the two-sided system."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import sympy

from symbolic.kernel.language import tree
from symbolic.model.model import Model
from symbolic.paper.derive import recurrences, solving
from symbolic.paper.derive.chains import partial_balance, same_chain, with_guess
from symbolic.paper.derive.theory import Fact, Statement, Theory
from symbolic.paper.sections import Section, Writer
from symbolic.paper.source import printed, setting
from symbolic.paper.theorem_1 import INWARD, OUTWARD, by_state, f, m, n, pi

h, L, R = sympy.symbols("h L R", cls=sympy.Function)
PAIRS = (("lambda_1", "mu_2"), ("lambda_2", "mu_1"), ("theta_s", "theta_d"))
SWAP = {one: other for pair in PAIRS for one, other in (pair, pair[::-1])}
MIRROR = {"L(m, n)": "R(m, n)", "R(m, n)": "L(m, n)", "q(i, j)": "q(j, i)"}
# A path that runs along n = 0 and then up: each step's new state, its old state, and where it is taken.
_STEPS: tuple[tuple[dict, dict, tuple], ...] = (
    ({m: 1, n: 0}, {m: 0, n: 0}, ()),
    ({m: m + 1, n: 0}, {n: 0}, (m >= 1,)),
    ({n: n + 1}, {}, (m >= 0, n >= 0)),
)


def lemma_1(two_sided: Model) -> Section:
    out, theory = Writer("Lemma 1", "two forms of the solution"), setting("two-sided", two_sided)
    supply, demand = (printed()[number].statement(theory) for number in ("25", "26"))
    out.say("Let", lead="Supply side.")
    out.define(theory, "f_L", "g_L")
    out.say(
        r"Here $\mathbf{1}_{\{i>1\}}$ is $1$ if $i>1$ and $0$ otherwise. These are the $f$ and $g$ of the "
        r"one-sided system, and $\pi^L_{m,n}$ has the formula of Theorem 1. The lemma says that %s is the "
        "same as",
        theory.model.solution[L(m, n)],
    )
    out.quote(theory.prove(supply), tag="25")
    out.say(
        r"Indeed both are $B$ at $(0,0)$. Since $(\lambda_1+\lambda_2)(1-\gamma_s)=\lambda_2$, both change "
        "by these factors at each step along $n=0$, and then at each step in $n$:"
    )
    for factor in _growth(out, theory, supply, L):
        out.show(factor)
    out.say(
        r"Exchange $\lambda_1$ with $\mu_2$, $\lambda_2$ with $\mu_1$ and $\theta_s$ with $\theta_d$. The "
        "same argument then shows that, with",
        lead="Demand side.",
    )
    out.define(theory, "f_R", "g_R")
    out.say("the product %s is the same as", theory.model.solution[R(m, n)])
    out.quote(theory.prove(demand), tag="26")
    out.check(*_growth(out, theory, demand, R))
    out.settles("(25)", "(26)")
    return out.settles("Lemma 1", remark="on both sides of the two-sided system")


def _growth(out: Writer, theory: Theory, claim: Statement, family: Any) -> Iterator[Fact]:
    """The factor by which the weight changes at each of `_STEPS`. The claim's formula must do the same."""
    weight = theory.model.solution[family(m, n)]
    for new, old, when in _STEPS:
        factor = solving.closed(theory, weight.subs(new) / weight.subs(old), *when)
        top, bottom = (
            tree.substitute(claim.right, {str(name): theory.read(at).written for name, at in state.items()})
            for state in (new, old)
        )
        out.check(theory.identity(tree.apply("/", top, bottom), factor.statement.right, *when))
        yield factor


def lemma_2() -> Section:
    out = Writer("Lemma 2", "the induction for $f$")
    general = Model(
        parameters=["a", "b", "gamma_s"], assume="gamma_s < 1", states={f(m): m >= 0, h(m): m >= 0}
    )
    theory = Theory(general, {"f(0)": 1, "h(0)": 1})
    out.say(r"Let $a$ and $b$ be any positive numbers, and $0<\gamma_s<1$. Suppose that $f(0)=1$ and")
    supposed = theory.assume(printed()["29"].statement(theory))
    out.quote(supposed, tag="29")
    out.say("The claim is that")
    claim = printed()["30"].statement(theory)
    out.quote(claim, tag="30")

    out.say("At $m=1$ the sum has one term, so (29) gives the value that (30) has there:", lead="Base case.")
    out.quote(theory.follows(printed()["31"].statement(theory), (-1, supposed.at(m, 1))), tag="31")
    first = solving.solved(supposed.at(m, 1), f(1))
    _, shorter = recurrences.without_sum(supposed, f(m))
    recurrence = recurrences.first_order(shorter, f(m))
    factor = recurrence.sides[1] / f(m - 1)
    induction = theory.induction(claim.left, claim.right, m, 1, first, factor, (1, recurrence))
    out.say(
        "Split off the term $k=1$, and shift the index of the rest. For every function $f$,", lead="Step."
    )
    shifted = "(1 - gamma_s)*(f(m - 1) + sum(f(m - 1 - k)*(1 - gamma_s)**k, (k, 1, m - 1)))"
    out.prove(theory, supposed.statement.left, shifted, when="m >= 2", tag="D7")
    out.say("Put in (29) for both sums, at $m$ and at $m-1$, and divide by $a+mb$:")
    out.show(recurrence, tag="D8")
    out.say(
        "The right side of (30) grows by the same factor from $m-1$ to $m$. So (30) at $m-1$ gives (30) "
        "at $m$."
    )
    out.check(*induction, induction.conclusion.hypotheses == {supposed.statement})

    out.say(
        "Let $h$ be another solution with $h(0)=1$. It has the same value at $1$ and the same recurrence, "
        "in which $a+mb$ is never zero. By induction,",
        lead="Uniqueness.",
    )
    twin = theory.assume(theory.statement(*(side.replace(f, h) for side in supposed.sides), m >= 1))
    again = recurrences.first_order(recurrences.without_sum(twin, h(m))[1], h(m))
    unique = recurrences.agreement((first, solving.solved(twin.at(m, 1), h(1))), (recurrence, again))
    out.show(unique.conclusion)

    def with_formula(value: str) -> Theory:
        return Theory(general.replace(solution={f(m): value, h(m): 0}))

    formula = tree.text(claim.right)
    out.say(
        "The function that is $1$ at $0$ and (30) from there on does solve (29). At $m=1$ that is (31). "
        r"If (29) holds at $m-1$, then (D7) turns the sum at $m$ into $(1-\gamma_s)(1+a+(m-1)b)f(m-1)$, "
        "which is $(a+mb)f(m)$ by (D8).",
        lead="Existence.",
    )
    out.check(with_formula(f"1 if m == 0 else {formula}").prove(supposed.statement))

    careless = with_formula(formula)
    at_zero = solving.closed(careless, f(0))
    out.say(
        "Here $f(0)=1$ is a hypothesis, and no case of (30), which would give %s. With that value for "
        r"$f(0)$, equation (29) at $m=1$ reads $(1-\gamma_s)/(a+b)=1-\gamma_s$, and fails unless $a+b=1$.",
        at_zero.sides[1],
        lead="The case $m=0$.",
    )
    out.check(at_zero, careless.prove(supposed.statement).verdict == "refuted")
    out.settles("(29)", "(30)", "(31)")
    return out.settles("Lemma 2", remark="base case, step and uniqueness, for all positive a and b")


def reduction(one_sided: Model, two_sided: Model) -> Section:
    out = Writer("Identity (32)", "what Theorem 2 adds to Theorem 1")
    free, known = Theory(two_sided.replace(solution=None)), setting("two-sided", two_sided)
    old, new = by_state(one_sided)[pi(m, 0)], by_state(two_sided)[L(m, 0)]
    second = with_guess(free, old.equation, old.conditions, {pi(m, n): L(m, n)})
    target = with_guess(free, new.equation, new.conditions, {})
    out.say(
        r"In the two-sided system, a type 1 demand that passes all supplies waits, and so leads from "
        r"$\pi^L_{m,n}$ to $q_{m+n,1}$. In $q_{i,j}$, the count $i$ rises at rate $\lambda_2$ and falls at "
        r"rate $\mu_2+i\theta_s$, and $j$ rises at rate $\mu_1$ and falls at rate $\lambda_1+j\theta_d$. At "
        r"$j=0$ the state is $\pi^L_{i,0}$, and at $i=0$ it is $\pi^R_{j,0}$. The other moves of $\pi^L$ are "
        r"those of the one-sided system, and $\pi^R$ moves as its mirror image. So the rules give"
    )
    out.show(target, tag="14")
    out.say(r"By Theorem 1, $\pi^L$ satisfies the one-sided equation")
    out.show(known.prove(second.statement), tag="2")
    rest = solving.difference(target, second)
    out.say("Take one from the other. Whatever the probabilities are, (14) then comes down to")
    out.check(free.follows(target.statement, (1, second), (-1, out.show(free.assume(rest)))))
    identity = printed()["32"]
    out.say("By (24) the left side is")
    out.show(known.identity(rest.left, identity.sides[-1], rest.when))
    flows = with_guess(free, partial_balance(old, INWARD, OUTWARD), old.conditions, {pi(m, n): L(m, n)})
    out.say(r"Like the one-sided solution, $\pi^L$ has the partial balance")
    out.show(known.prove(flows.statement), tag="8")
    out.say("By that and then (25), the right side is the same:")
    middle = sympy.collect(free.sympy(rest.right).subs(*flows.sides), L(m, 0))
    out.check(known.identity(rest.right, identity.sides[0], rest.when))
    chain = pairwise((identity.sides[0], middle, identity.sides[-1]))
    out.show(*(known.identity(left, right, rest.when) for left, right in chain), tag="32")
    out.say("Each other balance equation of Theorem 2 is proved in the document on the two-sided system.")
    return out.settles("(32)", remark="and (14) reduces to it")


def mirror(two_sided: Model) -> Section:
    out = Writer("Mirror symmetry")
    out.say(
        r"Exchange %s with %s, %s with %s and %s with %s; exchange the state $\pi^L_{m,n}$ with "
        r"$\pi^R_{m,n}$, and $q_{i,j}$ with $q_{j,i}$. This maps the states onto themselves. For each pair "
        "of families, the total rate of the rules from any state to any other is the same before and "
        "after, and so is the weight of each state.",
        *(tree.name(name) for pair in PAIRS for name in pair),
    )
    out.check(*same_chain(two_sided, two_sided.subs(SWAP), MIRROR))
    out.say("So whatever holds on the supply side holds on the demand side. The mirror image of (14) is")
    free, balance = Theory(two_sided.replace(solution=None)), by_state(two_sided)[R(m, 0)]
    out.show(with_guess(free, balance.equation, balance.conditions, {}), tag="17, corrected")
    out.say("where the paper prints $q_{m,1}$ for $q_{1,m}$.")
    return out.settles("Mirror symmetry", remark="of the two-sided system")
