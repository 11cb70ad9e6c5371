"""Proposition 1, on the system without reneging, and why its separable form does not survive reneging."""

import sympy

from symbolic.model.model import Model
from symbolic.paper.derive import solving
from symbolic.paper.derive.chains import same_chain
from symbolic.paper.derive.theory import Theory
from symbolic.paper.sections import Section, Writer
from symbolic.paper.source import printed, setting
from symbolic.paper.theorem_1 import B, display_sums, m, n, pi
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof


def proposition_1(one_sided: Model, no_reneging: Model) -> Section:
    out, theory = Writer("Proposition 1", "no reneging"), setting("no-reneging", no_reneging)
    out.say(
        r"Put $\theta_s=0$ in the rules of the one-sided system, and in Theorem 1. The rates between any "
        "two states are then those of the system without reneging, and each product is a power:"
    )
    out.check(*same_chain(no_reneging, one_sided.subs(theta_s=0)))
    out.quote(theory.prove(printed()["Proposition 1"].statement(theory)))
    first, second, _ = (formula.written for formula in theory.chain.assume)
    out.say(
        "This is the stationary distribution if %s and %s. The chain is irreducible and does not "
        "explode, as in Step 5, and the weights have a finite sum. It is geometric, first "
        "over $n$ and then over $m$:",
        first,
        second,
    )
    stationary = prove(theory.model).stationary
    out.check(stationary.verdict, not stationary.conditions)

    row = sympy.Sum(pi(m, n), (n, 0, sympy.oo))
    out.show(solving.closed(theory, row.subs(m, 0)))
    out.show(solving.closed(theory, row, m >= 1))
    total = out.show(solving.closed(theory, sympy.Sum(row, (m, 0, sympy.oo))))
    out.say("The total is $1$, and so")
    out.check(theory.identity(B / total.sides[0], printed()["B"].sides[1]))
    out.display(B, B / total.sides[1])
    out.settles("Proposition 1")

    out.say("The hard terms of (1) and (2) are multiples of")
    display_sums(out, theory)
    out.say("Without reneging, the second has a closed form. Write")
    out.define(theory, "x", "y", "C")
    out.say(
        r"Then $\pi_{m,n}=BCx^my^n$ for $m\ge1$, and $(1-\gamma_s)y=(1-C)x$. The term $k=m$ lacks the factor "
        "$C$, and the others are geometric:"
    )
    short_sum = printed()["sums"].sides[1]
    out.check(theory.identity("(1 - gamma_s)*y", "(1 - C)*x"))
    out.prove(
        theory,
        short_sum,
        "B*x**m*(C*sum((1 - C)**k, (k, 1, m - 1)) + (1 - C)**m)",
        "B*x**m*(1 - C)",
        when="m >= 1",
    )
    out.say("That is,")
    fact = out.show(solving.closed(theory, short_sum, m >= 1), tag="7")
    x = theory.model.definitions[sympy.Symbol("x")]
    constant = solving.normal_form(theory, fact.sides[0] / x**m, m >= 1)
    out.say("The paper states this as a positive constant times $x^m$; the constant is %s.", constant)
    out.check(theory.identity(fact.sides[0], constant * x**m, m >= 1), bool(constant.is_positive))
    out.check(not constant.has(m))
    return out.settles("(7)")


def display_separable(out: Writer) -> None:
    i, (x, y) = sympy.Symbol("i", integer=True), sympy.symbols("x y", cls=sympy.Function)
    out.display(pi(m, n), B * sympy.Product(x(i), (i, 1, m)) * sympy.Product(y(i), (i, 1, n)), tag="5")


def not_separable(theorem_1: Proof) -> Section:
    out = Writer("The separable form (5)", "no solution has it")
    theory = setting("one-sided", theorem_1.model)
    cross = pi(1, 0) * pi(0, 1) - pi(0, 0) * pi(1, 1)
    out.say("Suppose that, for some numbers $x(i)$ and $y(i)$ and for all $m$ and $n$,")
    display_separable(out)
    out.say(
        r"Then $\pi_{1,0}\,\pi_{0,1}$ and $\pi_{0,0}\,\pi_{1,1}$ are both $B^2 x(1) y(1)$. "
        "But Theorem 1 gives"
    )
    for ratio in (pi(1, 0) / pi(0, 0), pi(0, 1) / pi(0, 0), pi(1, 1) / pi(1, 0)):
        out.show(solving.closed(theory, ratio))
    out.say("The last two differ, and so")
    corner = Model(
        parameters=[B, "x_1", "y_1"],
        states={pi(m, n): "0 <= m <= 1 and 0 <= n <= 1"},
        solution={pi(m, n): "B * x_1**m * y_1**n"},
    )
    out.check(Theory(corner).identity(cross, 0))
    out.show(solving.closed(theory, cross))
    out.check(theory.nonzero(cross))
    out.check(theorem_1.stationary.verdict, not theorem_1.stationary.conditions)
    out.say(
        r"which is not zero at any positive rates; it vanishes with $\theta_s$ or $\lambda_2$. The chain "
        "is irreducible and positive recurrent (Step 5), so each solution of (1) to (4) without negative "
        "values is a multiple of that of Theorem 1. None but zero has the form (5)."
    )
    return out.settles("(5)", verdict="ruled out", remark="no solution has this form when theta_s > 0")
