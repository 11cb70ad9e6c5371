"""Lemmas 1 and 2, identity (32), and the mirror symmetry of the two-sided system."""

from itertools import pairwise

import sympy

from symbolic.derive import recurrences, solving
from symbolic.derive.chains import partial_balance, same_chain, with_guess
from symbolic.derive.theory import Theory
from symbolic.kernel.language import tree
from symbolic.model.model import Model
from symbolic.paper.sections import Section, Writer
from symbolic.paper.source import printed, setting
from symbolic.paper.theorem_1 import INWARD, OUTWARD, by_state, f, m, n, pi

h, L, R = sympy.symbols("h L R", cls=sympy.Function)
PAIRS = (("lambda_1", "mu_2"), ("lambda_2", "mu_1"), ("theta_s", "theta_d"))
SWAP = {one: other for pair in PAIRS for one, other in (pair, pair[::-1])}
MIRROR = {"L(m, n)": "R(m, n)", "R(m, n)": "L(m, n)", "q(i, j)": "q(j, i)"}
# From one state to the next, on a path that runs along n = 0 and then up.
_STEPS = (
    (((m, 1), (n, 0)), ((m, 0), (n, 0)), ()),
    (((m, m + 1), (n, 0)), ((n, 0),), (m >= 1,)),
    (((n, n + 1),), (), (m >= 0, n >= 0)),
)


def lemma_1(two_sided: Model) -> Section:
    out, theory = Writer("Lemma 1", "two forms of the solution"), setting("two-sided", two_sided)
    for side, label, family in (("Supply", "25", L), ("Demand", "26", R)):
        claim, own = printed()[label].statement(theory), theory.model.solution[family(m, n)]
        out.say("Let", lead=f"{side} side.")
        for call in theory.model.definitions:
            if call.is_Function and own.has(call.func):
                out.display(call, theory.chain.shorthands[call.name].formula.written)
        out.say("The lemma says that %s is the same as", own)
        out.quote(theory.prove(claim), tag=label)
        out.say(
            "Indeed both are $B$ at $(0,0)$, and both change by these factors at each step away from there:"
        )
        for new, old, when in _STEPS:
            step = solving.closed(theory, own.subs(new) / own.subs(old), *when)
            top, bottom = (
                tree.substitute(claim.right, {str(name): theory.read(at).written for name, at in state})
                for state in (new, old)
            )
            out.check(theory.identity(tree.apply("/", top, bottom), step.statement.right, *when))
            out.show(step)
    out.settles("(25)", "(26)")
    return out.settles("Lemma 1", remark="on both sides of the two-sided system")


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
    ratio, shorter = recurrences.without_sum(supposed, f(m))
    recurrence = recurrences.first_order(shorter, f(m))
    factor = recurrence.sides[1] / f(m - 1)
    induction = theory.induction(claim.left, claim.right, m, 1, first, factor, (1, recurrence))
    out.say("Take %s times (29) at $m-1$ from (29) at $m$. The sums cancel, and leave", ratio, lead="Step.")
    out.show(recurrence)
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
        "The function that is $1$ at $0$ and (30) from there on does solve (29): the sum telescopes.",
        lead="Existence.",
    )
    out.check(with_formula(f"1 if m == 0 else {formula}").prove(supposed.statement))

    careless = with_formula(formula)
    at_zero = solving.closed(careless, f(0))
    out.say(
        "Here $f(0)=1$ is a hypothesis, and no case of (30), which would give %s. With that value for "
        "$f(0)$, equation (29) fails unless $a+b=1$.",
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
    out.say("In the two-sided system the rules give")
    out.show(target, tag="14")
    out.say(r"By Theorem 1, $\pi^L$ satisfies the one-sided equation")
    out.show(known.prove(second.statement), tag="2")
    rest = solving.difference(target, second)
    out.say("Take one from the other. Whatever the probabilities are, (14) then comes down to")
    out.check(free.follows(target.statement, (1, second), (-1, out.show(free.assume(rest)))))
    identity = printed()["32"]
    out.say("By (24) the left side is")
    out.show(known.identity(rest.left, identity.sides[-1], rest.when))
    out.say("The right side is the same, by (8) and then (25):")
    flows = with_guess(free, partial_balance(old, INWARD, OUTWARD), old.conditions, {pi(m, n): L(m, n)})
    middle = sympy.collect(free.sympy(rest.right).subs(*flows.sides), L(m, 0))
    out.check(known.identity(rest.right, identity.sides[0], rest.when))
    chain = pairwise((identity.sides[0], middle, identity.sides[-1]))
    out.show(*(known.identity(left, right, rest.when) for left, right in chain), tag="32")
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
    out.say(
        "So whatever holds on the supply side holds on the demand side. The mirror image of (14) is (17), "
        "with $q_{1,m}$ where the paper prints $q_{m,1}$."
    )
    return out.settles("Mirror symmetry", remark="of the two-sided system")
