"""Stationary figures by means that share nothing with the exporter: a linear solve, and sums in mpmath."""

import math
import warnings
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import product

import mpmath
import numpy as np
from scipy.optimize import root
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

import symbolic
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import conjuncts

FAR = 150  # stands for infinity in a sum or a fan-out


@cache
def functions(name):
    """The catalogue model's numeric functions."""
    return symbolic.lambdify(name)


def _python(node):
    args = [_python(arg) for arg in node.args]
    if node.op in tree.BINDERS:
        return f"{node.op}_({args[0]} for v_{node.name} in range({args[1]}, {args[2]} + 1))"
    if node.op in ("+", "*", "/", "**", "and", "or", *tree.COMPARISONS):
        return "(" + f" {node.op} ".join(args) + ")"
    if node.op == "function":
        return f"f_{node.name}({', '.join(args)})"
    if node.op == "if":
        return f"({args[1]} if {args[0]} else {args[2]})"
    if node.op == "state":
        return f"({node.name!r}, ({''.join(arg + ',' for arg in args)}))"
    atoms = {
        "num": f"({node.number})",
        "name": f"v_{node.name}",
        "true": "True",
        "false": "False",
        "oo": str(FAR),
    }
    return atoms.get(node.op) or f"({({'neg': '-', 'not': 'not '}).get(node.op, node.op)}({', '.join(args)}))"


def compiled(node, names, values):
    """`node` as a function of `names`, in floats."""
    known = {
        "sum_": sum,
        "product_": math.prod,
        "factorial": math.factorial,
        "rf": lambda x, n: math.prod(x + i for i in range(n)),
        "binomial": lambda n, k: math.prod((n - i) / (i + 1) for i in range(k)) if k >= 0 else 0,
    }
    known |= {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "pow": math.pow}
    known |= {f"{'f' if callable(value) else 'v'}_{name}": value for name, value in values.items()}
    return eval(f"lambda {', '.join(f'v_{name}' for name in names)}: {_python(node)}", known)


def unknowns_of(chain, values):
    """A solution of `satisfy` in floats, by SciPy's root finder."""
    parts = [part for formula in chain.satisfy for part in conjuncts(formula.full)]
    zeros = [compiled(tree.minus(*part.args), chain.unknowns, values) for part in parts if part.op == "=="]
    tests = [compiled(part, chain.unknowns, values) for part in parts if part.op != "=="]
    for start in product((0.3, 0.7, -0.5, 3), repeat=len(chain.unknowns)):
        point = root(lambda x: [zero(*x) for zero in zeros], start, tol=1e-14).x
        near = ([float(x) + gap for x in point] for gap in (-1e-9, 1e-9))
        if all(abs(zero(*point)) < 1e-11 for zero in zeros) and all(test(*x) for x in near for test in tests):
            return dict(zip(chain.unknowns, map(float, point), strict=True))
    raise AssertionError("no solution was found")


class Solved:
    """The chain's probabilities and figures, from its rules by a sparse solve.

    The solution only chooses the window: the states that weigh at least `cut` times the heaviest.
    """

    def __init__(self, model, cut=1e-14, most=40_000, **given):
        chain = self.chain = model._chain
        values = model.example | given
        self.values = {n: int(v) if n in chain.integers else float(Fraction(v)) for n, v in values.items()}
        self.parameters = dict(self.values)
        self.values |= {
            f: compiled(e.formula.full, e.indices, self.values) for f, e in chain.example_functions.items()
        }
        self.values |= unknowns_of(chain, self.values) if chain.unknowns else {}
        self.rules = [(rule, *self.compile_rule(rule)) for rule in chain.rules]
        self.weights = {
            f: compiled(e.formula.full, e.indices, self.values) for f, e in chain.solution.items()
        }
        moves = self.explore(cut, most)
        number = {state: at for at, state in enumerate(moves)}
        entries = [(r, number[t], number[s]) for s in moves for _, t, r in moves[s] if t in number and t != s]
        rates, targets, sources = zip(*entries, strict=True)
        flows = coo_array((rates, (targets, sources)), shape=(len(moves),) * 2, dtype=float).tocsc()
        # The window's edge may hold states with no way back.
        _, component = connected_components(flows, connection="strong")
        heaviest = max(moves, key=self.weight)
        kept = component == component[number[heaviest]]
        moves, flows = {state: moves[state] for state in moves if kept[number[state]]}, flows[kept][:, kept]
        balance = (flows - diags_array(flows.sum(axis=0))).tocsc()
        rest = np.array([state != heaviest for state in moves])
        solution = np.ones(len(moves))
        solution[rest] = spsolve(balance[rest][:, rest], -balance[rest][:, ~rest].toarray().ravel())
        self.probabilities = dict(zip(moves, solution / solution.sum(), strict=True))
        self.figures = defaultdict(float)
        for name, table in chain.measures.items():
            own = {f: compiled(entry.formula.full, entry.indices, self.values) for f, entry in table.items()}
            self.figures[name] = sum(p * own[f](*at) for (f, at), p in self.probabilities.items() if f in own)
        for state, p in self.probabilities.items():
            for name, _, rate in moves[state]:
                self.figures[name] += p * rate
        self.figures.pop(None, None)

    def compile_rule(self, rule):
        parts = (rule.when, rule.target, rule.rate)
        return [compiled(part.full, (*rule.indices, *rule.extra), self.values) for part in parts]

    def weight(self, state):
        return abs(self.weights[state[0]](*state[1]))

    def moves(self, family, indices):
        for rule, when, target, rate in self.rules:
            if rule.family == family:
                reach = FAR if len(rule.extra) < 2 else 30
                for extra in product(range(-reach // 5, reach), repeat=len(rule.extra)):
                    if when(*indices, *extra) and (speed := rate(*indices, *extra)):
                        yield rule.name, target(*indices, *extra), speed

    def first_state(self):
        for size, (family, entry) in product(range(1, 20), self.chain.states.items()):
            contains = compiled(entry.formula.full, entry.indices, self.values)
            for indices in product(range(size), repeat=len(entry.indices)):
                if contains(*indices) and self.weight((family, indices)):
                    return family, indices

    def explore(self, cut, most):
        pending, moves, heaviest = [self.first_state()], {}, 0
        seen = set(pending)
        for state in pending:
            try:
                heaviest = max(heaviest, weight := self.weight(state))
            except OverflowError:
                continue
            if weight >= cut * heaviest:
                assert len(moves) < most, "the window is too large"
                moves[state] = list(self.moves(*state))
                pending += (new := dict.fromkeys(t for _, t, _ in moves[state] if t not in seen))
                seen.update(new)
        return moves


def one_side(lambda_1, lambda_2, mu_1, mu_2, theta):
    """Sums over the states (m, n) other than (0, 0) of Theorem 1's weight, times 1, m, n and (1 - gamma)**n.

    The weight is written as in Lemma 1, and summed over m + n = s by a recurrence in s.
    """
    supply, demand = lambda_1 + lambda_2, mu_1 + mu_2
    level = passed = head = mpmath.mpf(1)
    known = unknown = s = 0
    totals = [0, 0, 0, 0]
    while (
        s < 20 or level > 1e-16 * totals[0] / s or supply > demand + s * theta or lambda_2 > mu_2 + s * theta
    ):
        s += 1
        step = supply / (demand + s * theta)
        head *= lambda_2 / (mu_2 + s * theta)
        new = head * mu_1 / (demand + s * theta)
        known, unknown = step * known + s * new, step * (unknown + level)
        level, passed = step * level + new, step * passed * lambda_2 / supply + new
        totals = [totals[0] + level, totals[1] + known, totals[2] + unknown, totals[3] + passed]
    return totals


def n_system(**given):
    """The figures of Theorem 1, or with theta_d those of Theorem 2, at 30 digits."""
    with mpmath.workdps(30):
        p = {name: mpmath.mpf(repr(value)) for name, value in given.items()}
        lambda_1, lambda_2, mu_1, mu_2 = (p[name] for name in ("lambda_1", "lambda_2", "mu_1", "mu_2"))
        mass, known, unknown, passed = one_side(lambda_1, lambda_2, mu_1, mu_2, p["theta_s"])
        share = unknown / (lambda_1 + lambda_2)
        sums = {
            "empty": 1,
            "supply_1_waiting": share * lambda_1,
            "supply_2_waiting": known + share * lambda_2,
        }
        if "theta_d" in p:
            other, known, unknown, _ = one_side(mu_2, mu_1, lambda_2, lambda_1, p["theta_d"])
            (a, i), (b, j) = (
                birth_death(lambda_2, mu_2, p["theta_s"]),
                birth_death(mu_1, lambda_1, p["theta_d"]),
            )
            mass, share = mass + other + a * b, unknown / (mu_1 + mu_2)
            sums["supply_2_waiting"] += i * b
            sums |= {"demand_1_waiting": known + share * mu_1 + a * j, "demand_2_waiting": share * mu_2}
        else:
            sums |= {"demand_1_lost": mu_1 * (1 + passed), "demand_2_lost": mu_2}
        return {name: float(value / (1 + mass)) for name, value in sums.items()}, float(mpmath.log1p(mass))


def birth_death(birth, death, theta):
    """The sums over n >= 1 of 1 and of n, times the product of birth / (death + i theta) up to n."""
    term, mass, mean, n = mpmath.mpf(1), 0, 0, 0
    while n < 20 or term > 1e-16 * mass / n:
        n += 1
        term *= birth / (death + n * theta)
        mass, mean = mass + term, mean + n * term
    return mass, mean


def large_side(lambda_1, lambda_2, mu_1, mu_2, theta):
    """Theorem 1's normaliser and each type's number times it; then the same two for type 2 alone.

    With phi_i(y) = exp(-mu_i y + lambda_i (1 - exp(-theta y))/theta), the normaliser is mu_2 times the
    integral of phi_1 phi_2, plus mu_1 mu_2 times that of phi_1(y) phi_2(z) over y < z. The number of type i
    is lambda_i times the derivative by lambda_i. The types must have the same load, and so the same peak.
    """
    load = lambda_1 / mu_1
    peak, width = max(math.log(load), 0) / theta, 13 / math.sqrt(min(mu_1, mu_2) * theta)
    domain = [-min(peak, width), width if load >= 1 else min(width, 45 / (min(mu_1, mu_2) * (1 - load)))]

    def fit(function):
        return np.polynomial.Chebyshev.interpolate(function, 160, domain)

    def shape(mu):  # The argument is the distance from the peak, and the series keeps its digits.
        rate = mu * min(load, 1)
        return fit(
            lambda d: np.exp(
                (rate - mu) * d - rate * theta * d * d * (1 / 2 - theta * d / 6 + (theta * d) ** 2 / 24)
            )
        )

    def height(rate, mu):
        return mpmath.exp((rate - mu - mu * mpmath.log(mpmath.mpf(rate) / mu)) / theta) if load > 1 else 1

    def integral(function):
        return function.integ(lbnd=domain[0])(domain[1])

    def total(first, second):
        return mu_2 * integral(first * second) + mu_1 * mu_2 * integral(first.integ(lbnd=domain[0]) * second)

    one, two, waits = shape(mu_1), shape(mu_2), fit(lambda d: -np.expm1(-theta * (peak + d)) / theta)
    sums = total(one, two), lambda_1 * total(one * waits, two), lambda_2 * total(one, two * waits)
    alone = mu_2 * integral(two), mu_2 * lambda_2 * integral(two * waits)
    second = height(lambda_2, mu_2)
    return [
        *(height(lambda_1, mu_1) * second * mpmath.mpf(x) for x in sums),
        *(second * mpmath.mpf(x) for x in alone),
    ]


def large_n_system(lambda_1, lambda_2, mu_1, mu_2, theta_s, theta_d=None):
    """Figures of Theorem 1, or with theta_d those of Theorem 2, by integrals that suit rates above 1e8."""
    with mpmath.workdps(40):
        total, first, second, a, i = large_side(lambda_1, lambda_2, mu_1, mu_2, theta_s)
        sums = {"empty": 1, "supply_1_waiting": first, "supply_2_waiting": second}
        if theta_d:
            other, first, second, b, j = large_side(mu_2, mu_1, lambda_2, lambda_1, theta_d)
            total += other - 1 + (a - 1) * (b - 1)
            sums["supply_2_waiting"] += i * (b - 1)
            sums |= {"demand_1_waiting": second + j * (a - 1), "demand_2_waiting": first}
        else:
            sums |= {"demand_1_lost": mu_1 * a, "demand_2_lost": mu_2}
        return {name: float(value / total) for name, value in sums.items()}


def idle_model(**keys):
    state = next(iter(keys["states"]))
    return symbolic.Model(**keys, transitions=[symbolic.Transition(state, state, 1)])


def unproved(**keys):
    """The numeric functions of any weights, and their model, whose only rule goes nowhere."""
    model = idle_model(**keys)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return symbolic.lambdify(model, timeout=1e-9), model
