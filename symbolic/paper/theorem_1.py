"""Steps 0 to 5: from the balance equations of the one-sided system to Theorem 1.

The input is two ideas: the form f(m) g(m + n), and which flows to balance. Each formula is computed from
the rules, and only then compared with the one that the paper prints.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from symbolic.equations.equations import Balance, equations
from symbolic.model.model import Model, Transition
from symbolic.paper.derive import recurrences, solving
from symbolic.paper.derive.chains import partial_balance, with_guess
from symbolic.paper.derive.theory import Fact, Statement, Theory
from symbolic.paper.sections import Section, Writer
from symbolic.paper.source import printed, setting
from symbolic.proof.prove import prove

k, m, n = sympy.symbols("k m n", integer=True)
pi, f, g = sympy.symbols("pi f g", cls=sympy.Function)
B = sympy.Symbol("B", positive=True)
GUESS = {pi(m, n): B * f(m) * g(m + n)}
INWARD, OUTWARD = ["demand_1_lost"], ["demand_2_matched", "supply_reneging"]


def by_state(model: Model) -> dict[Any, Balance]:
    """The derived equations, with k as the index of every sum, as in the paper."""

    def renamed(term: Any, limits: Any) -> Any:
        return sympy.Sum(term.subs(limits[0], k), (k, *limits[1:]))

    return {b.state: replace(b, equation=b.equation.replace(sympy.Sum, renamed)) for b in equations(model)}


def balance_equations(model: Model) -> Section:
    out, free = Writer("The one-sided system"), Theory(model.replace(solution=None))
    out.say(
        r"From $(m,n)$, an arriving supply leads to $(m,n+1)$. Reneging leads to $(m-1,n)$ at rate "
        r"$m\theta_s$ and to $(m,n-1)$ at rate $n\theta_s$. Demand of type 2 takes the head of the queue, "
        "which leads to $(m-1,n)$, or to $(0,n-1)$ if $m=0$. Demand of type 1 looks through the unknown "
        r"supplies. With chance $\gamma_s(1-\gamma_s)^k$, for $0\le k<n$, it passes $k$ and takes the next, "
        r"which leads to $(m+k,n-k-1)$. With chance $(1-\gamma_s)^n$ it passes all and leaves, which leads "
        "to $(m+n,0)$."
    )
    out.say("These rules give one balance equation for each region, and they are the paper's:")
    for balance, claim in zip(by_state(model).values(), model._chain.equations, strict=True):
        derived = out.show(with_guess(free, balance.equation, balance.conditions, {}), tag=claim.label)
        out.check(free.follows(Statement.of(claim), (1, derived)))
    return out.settles(*(f"({claim.label})" for claim in model._chain.equations), verdict="same")


def display_sums(out: Writer, theory: Theory) -> None:
    first, second = (theory.read(text).written for text in printed()["sums"].sides)
    out.display_pair(first, second, tag="6")


def steps(one_sided: Model, no_reneging: Model) -> list[Section]:
    derivation = _Derivation(one_sided)
    return [
        _step_0(no_reneging),
        derivation.step_1(),
        derivation.step_2(),
        derivation.step_3(),
        derivation.step_4(),
        derivation.step_5(),
    ]


def _step_0(model: Model) -> Section:
    out, theory = Writer("Step 0", "the system without reneging"), setting("no-reneging", model)
    out.say(
        "In Proposition 1, compare a state with the one in which as many supplies wait, all of unknown type:"
    )
    ratio = out.show(solving.closed(theory, pi(m, n) / pi(0, m + n), m >= 1, n >= 0))
    out.check(not ratio.sides[1].has(n))
    out.say(r"This does not depend on $n$. So $\pi_{m,n}$ is a function of $m$ times a function of $m+n$.")
    out.say(
        "Also, the flow into $(m,0)$ from type 1 demand that finds no flexible supply equals the flow out "
        r"of it as inflexible supply leaves. This is $\mu_1$ times (7):"
    )
    balance = by_state(model)[pi(m, 0)]
    equation = partial_balance(balance, INWARD, OUTWARD)
    out.show(theory.identity(equation.lhs, equation.rhs, *balance.conditions))
    out.say("Steps 1 and 2 suppose that both properties survive reneging. Step 5 shows that they do.")
    return out.settles("Step 0")


class _Derivation:
    """Each step leaves what the later ones need."""

    def __init__(self, model: Model) -> None:
        self.model, self.balances = model, by_state(model)
        self.theory = self._unknowns({})

    def _unknowns(self, more: Mapping[Any, Any]) -> Theory:
        constants = {name: value for name, value in self.model.definitions.items() if name.is_Symbol}
        model = Model(
            parameters=[*self.model.parameters, B],
            define={**constants, **more},
            states={f(m): m >= 0, g(n): n >= 0},
        )
        return Theory(model, {"f(0)": 1, "g(0)": 1})

    def _guessed(self, state: Any) -> Fact:
        balance = self.balances[state]
        return solving.divided(with_guess(self.theory, balance.equation, balance.conditions, GUESS), B)

    def _as_printed(self, label: str, fact: Fact) -> Fact:
        """The paper's equation, as the same equation as `fact`."""
        return self.theory.follows(printed()[label].statement(self.theory), (1, fact))

    def step_1(self) -> Section:
        out = Writer("Step 1", "a guess with two unknown functions")
        out.say(
            r"Suppose that $\pi_{m,n}=$ %s with $f(0)=g(0)=1$. Put this into (1) to (4), and divide by $B$:",
            GUESS[pi(m, n)],
        )
        for number, state in enumerate(self.balances, 1):
            fact = out.show(self._guessed(state), tag=f"D{number}")
            out.check(not any(total.has(g) for total in fact.sides[1].atoms(sympy.Sum)))
        out.say("In the sums (6) the total $m+n$ is the same in every term, so $g$ has come out of them.")
        free = Theory(self.model.replace(solution=None))
        for state, text in zip((pi(m, n), pi(m, 0)), printed()["sums"].sides, strict=True):
            balance, total = self.balances[state], free.sympy(free.read(text).written)
            own = next(s for s in balance.equation.rhs.atoms(sympy.Sum) if s.limits == total.limits)
            factor = solving.pulled_out(own).as_independent(sympy.Sum)[0]
            out.check(free.identity(own, factor * total, *balance.conditions))
        out.settles("(6)", remark="they are the sums in (1) and (2)")
        return out.settles("Step 1")

    def step_2(self) -> Section:
        out, balance = Writer("Step 2", "partial balance"), self.balances[pi(m, 0)]
        equation = partial_balance(balance, INWARD, OUTWARD)
        free = Theory(self.model.replace(solution=None))
        supposed = free.assume(free.statement(equation.lhs, equation.rhs, *balance.conditions))
        out.say("Balance the same two flows as in Step 0. Inflexible supply now leaves by reneging too:")
        out.quote(free.follows(printed()["8"].statement(free), (1, supposed)), tag="8")

        left, right = with_guess(self.theory, equation, balance.conditions, GUESS).sides
        factor, total = solving.pulled_out(left).as_independent(sympy.Sum)
        slope = right / factor / f(m)
        a, b = sympy.symbols("a b")
        self.constants = {a: slope.subs(m, 0), b: slope.diff(m)}
        self.theory = theory = self._unknowns(self.constants)
        out.say("With the guess, this is")
        guessed = out.show(solving.rewritten(with_guess(theory, equation, balance.conditions, GUESS)))
        out.say(r"Divide by %s, which is not zero since $\pi_{0,m}>0$. Then $g$ is gone:", factor)
        goal = theory.statement(total, f(m) * (a + m * b), *balance.conditions)
        self.equation_9 = theory.cancelled(goal, factor, guessed)
        out.quote(self._as_printed("9", self.equation_9), tag="9")
        out.say("where $a=$ %s and $b=$ %s.", *self.constants.values())
        out.settles("(8)", remark="the partial balance")
        return out.settles("Step 2", "(9)")

    def step_3(self) -> Section:
        out = Writer("Step 3", "solving for $f$")
        out.say("At $m=1$, with $f(0)=1$, equation (9) gives")
        self.f_1 = out.show(solving.solved(self.equation_9.at(m, 1), f(1)))
        ratio, shorter = recurrences.without_sum(self.equation_9, f(m))
        out.say(
            "Apart from its term with $f(m-1)$, the sum in (9) is %s times the sum for $m-1$, and (9) gives "
            "the value of that. So",
            ratio,
        )
        out.show(shorter)
        out.say("This is a recurrence of first order,")
        recurrence = out.show(recurrences.first_order(shorter, f(m)), tag="D5")
        out.say("and by induction its only solution is")
        self.f = out.show(recurrences.product_solution(self.f_1, recurrence).conclusion)
        out.say(r"Collect the powers of $1-\gamma_s$:")
        out.quote(self._as_printed("10", self.f), tag="10")
        return out.settles("Step 3", "(10)")

    def step_4(self) -> Section:
        out, theory = Writer("Step 4", "solving for $g$"), self.theory
        corner, edge = (solving.substituted(self._guessed(pi(0, at)), self.f_1) for at in (0, n))
        out.say("Equations (D4) and (D3) need only $f(1)$. Put it in, and solve (D4) for $g(1)$:")
        out.quote(self._as_printed("11", solving.solved(corner, g(1))), tag="11")
        out.say("Solve (D3), at $n=m-1$, for $g(m)$:")
        out.quote(self._as_printed("12", solving.solved(edge.at(n, m - 1), g(m))), tag="12")

        birth, death = (solving.normal_form(theory, rate) for rate in recurrences.birth_and_death(edge, g(n)))
        queue = Model(
            parameters=self.model.parameters,
            states={g(n): n >= 0},
            transitions=[Transition(g(n), g(n + 1), birth), Transition(g(n), g(n - 1), death, when=n >= 1)],
        )
        out.say("With the values of $a$ and $b$,")
        scaled = theory.statement("(mu_2 + theta_s)*f(1)", "mu_1*(1 - gamma_s)")
        out.quote(theory.follows(scaled, ("mu_2 + theta_s", self.f_1)))
        out.say(
            "So (D4) and (D3) are the balance equations of the birth-and-death chain "
            "that leaves $n$ upward at rate %s and downward at rate %s:",
            birth,
            death,
        )
        balances, restated = by_state(queue), []
        for balance, fact in ((balances[g(0)], corner), (balances[g(n)], edge)):
            goal = theory.statement(balance.equation.lhs, balance.equation.rhs, *balance.conditions)
            restated.append(out.show(theory.follows(goal, (1, fact))))
        out.say(
            "Add them up from $0$ to $n-1$. What is left is the flow across the cut between $n-1$ and $n$:"
        )
        cut = out.show(
            recurrences.level_crossing(restated[0], restated[1], g(n), birth, death).conclusion, tag="D6"
        )
        out.say("This too is of first order, and its only solution is")
        recurrence = recurrences.first_order(cut, g(n))
        first = solving.solved(recurrence.at(n, 1), g(1))
        self.g = out.show(recurrences.product_solution(first, recurrence).conclusion)
        return out.settles("Step 4", "(11)", "(12)")

    def step_5(self) -> Section:
        out, theory = Writer("Step 5", "Theorem 1"), self.theory

        def plain(factor: Any) -> Any:
            return solving.factored(theory, factor.subs(self.constants))

        first, product = self.f.sides[1].as_independent(sympy.Product)
        value = plain(first) * sympy.Product(plain(product.function), *product.limits)
        out.say("With the values of $a$ and $b$,")
        own = out.show(theory.follows(theory.statement(f(m), value, m >= 1), (1, self.f)))
        weight = sympy.Piecewise((own.sides[1], m >= 1), (1, True)) * self.g.sides[1].subs(n, m + n)
        candidate = self.model.with_solution({pi(m, n): weight})
        out.say("So the candidate is $B f(m) g(m+n)$. By Lemma 1 that is the formula of Theorem 1:")
        final = setting("one-sided", candidate)
        out.quote(final.prove(printed()["Theorem 1"].statement(final)))
        proof = prove(candidate)
        out.check(proof.balance, proof.stationary.verdict, not proof.stationary.conditions)
        out.check(final.prove(printed()["8"].statement(final)))
        _verify(out, final)
        return out.settles("Step 5", "Theorem 1")


def _verify(out: Writer, theory: Theory) -> None:
    """The argument for a reader, that the candidate is the stationary distribution."""
    out.check(theory.identity("pi(m, n)", "B*f(m)*g(m + n)", "m >= 0 and n >= 0"))
    out.say(
        "So far the candidate rests on two guesses. It satisfies (D3) and (D4), by Step 4, and (9), by the "
        "existence in Lemma 2. It remains to check (D1) and (D2). By (D5), and by (9) with the term $k=0$ "
        "added,",
        lead="Balance.",
    )
    passed = "mu_1*sum((1 - gamma_s)**k*f(m - k), (k, 0, m))"
    longer, departures = "(mu_2 + (m + 1)*theta_s)*f(m + 1)", "(mu_1 + mu_2 + m*theta_s)*f(m)"
    out.prove(theory, longer, f"(1 - gamma_s)*{departures}", when="m >= 1")
    out.prove(theory, passed, departures, when="m >= 1")
    out.say("So in (D1), and in (D2) where $n=0$, the three terms with $g(m+n+1)$ add up, by (D6), to")
    out.prove(
        theory,
        f"((n + 1)*theta_s*f(m) + {longer} + gamma_s*{passed})*g(m + n + 1)",
        "(mu_1 + mu_2 + (m + n + 1)*theta_s)*f(m)*g(m + n + 1)",
        "(lambda_1 + lambda_2)*f(m)*g(m + n)",
        when="m >= 1 and n >= 0",
    )
    out.say(
        "Take this from both sides. What is left of (D1) is $f(m)$ times (D6) at $m+n$, and what is left of "
        r"(D2) is $\mu_1g(m)$ times (9)."
    )
    out.say(
        "Reneging leads from every state to $(0,0)$. From there $m$ supplies, a type 1 demand that passes "
        "them all, and $n$ more supplies lead to $(m,n)$. So the chain is irreducible. Factor by factor, "
        r"$\pi_{m,n}/B$ is at most $(\lambda_2/\theta_s)^m/m!$ times "
        r"$((\lambda_1+\lambda_2)/\theta_s)^n/n!$, so the weights have a finite sum. Each jump is an arrival "
        "or the reneging of an earlier arrival, so the chain does not explode. Hence the candidate is the "
        "stationary distribution, for all positive rates. The checker confirms this from the rules "
        "alone.",
        lead="Stationarity.",
    )
