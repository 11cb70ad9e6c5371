"""Proposition 1, on the system without reneging, and why its separable form does not survive reneging."""

import sympy

from symbolic.derive import solving
from symbolic.derive.chains import same_chain
from symbolic.derive.theory import Theory
from symbolic.model.model import Model
from symbolic.paper.sections import Section, Writer
from symbolic.paper.source import printed, setting
from symbolic.paper.theorem_1 import B, m, n, pi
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
    out.say("This is the stationary distribution if %s and %s. Then the sums are geometric:", first, second)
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

    out.say("The second of the sums (6) has a closed form too:")
    fact = out.show(solving.closed(theory, printed()["sums"].sides[1], m >= 1), tag="7")
    x = theory.model.definitions[sympy.Symbol("x")]
    constant = solving.normal_form(theory, fact.sides[0] / x**m, m >= 1)
    out.say("This is $a x^m$, with $x=$ %s and the positive constant $a=$ %s.", x, constant)
    out.check(theory.identity(fact.sides[0], constant * x**m, m >= 1), bool(constant.is_positive))
    out.check(not constant.has(m))
    return out.settles("(7)")


def not_separable(theorem_1: Proof) -> Section:
    out, theory = (
        Writer("The separable form (5)", "no solution has it"),
        setting("one-sided", theorem_1.model),
    )
    cross = pi(1, 0) * pi(0, 1) - pi(0, 0) * pi(1, 1)
    out.say(
        r"Suppose that $\pi_{m,n}=B\,x_1\cdots x_m\,y_1\cdots y_n$. Then $\pi_{1,0}\,\pi_{0,1}$ and "
        r"$\pi_{0,0}\,\pi_{1,1}$ are both $B^2 x_1 y_1$. But Theorem 1 gives"
    )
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
        "is irreducible and positive recurrent, so each solution of (1) to (4) without negative values is "
        "a multiple of that of Theorem 1. None but zero has the form (5)."
    )
    return out.settles("(5)", verdict="ruled out", remark="no solution has this form when theta_s > 0")
