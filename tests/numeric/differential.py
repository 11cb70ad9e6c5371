"""Generated models at awkward values, against ball arithmetic that shares no code with the package.

Small systems are added up state by state, from the text of their formulas. Large ones have closed forms.
"""

import ast
import math
import operator
import random
import re
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product

from flint import arb, ctx

import symbolic
from symbolic.numeric.export import module_for
from symbolic.numeric.live import Functions
from tests.numeric.oracles import idle_model

BITS = 1000
# In what follows, 0 <= r <= 0.75; a, b and c are real, and N and K are whole.
ENDLESS = [
    *("r**{x}", "a**{x}/factorial({x})", "product(r*(b + 1)/(b + i*c + 1), (i, 1, {x}))"),
    *(
        "rf(b, {x})*r**{x}/factorial({x})",
        "product(a/min(i, K + 1), (i, 1, {x}))*(r/(1 + a))**max({x} - K, 0)",
    ),
    "rf(b, {x})**2*a**{x}/factorial({x})/rf(c + 9, {x})**2",  # It may have two modes, and so may the next.
    "product((a*i*(i - 1) + r)/(i*((i - 1)*(i - 2) + c + 1)), (i, 1, {x}))",
    *("r*(1 - r)*(r**{x} + (r/2)**{x}*b)", "binomial(b, {x})**2*r**{x}"),
]
FINITE = [
    *ENDLESS,
    "a**{x}",
    "binomial(N, {x})*b**{x}",
    "1/(b + {x})",
    "({x} - b)**2 + r",
    "(a/c)**(N - {x})",
]
SHARED = [
    *("1", "product(b/(b + i*c + 1), (i, 1, m + n))", "1/(c + m + n + 1)", "1/factorial(m + n)"),
    *("binomial(m + n, m)/2**(m + n)", "(b if m > n else 1)"),
]
WALLS = ["true", "true", "m + n <= N", "m + 2*n <= N + K", "m + n == N", "m + n >= K", "m <= n + K"]
MEASURES = [
    *("{x}", "{x}**2", "{x}*{y}", "({x} - b)**3", "(-1)**{x}", "(-1)**{x}*{y}", "1 if {s} >= K else 0"),
    *("max({x} - K, 0)", "binomial({x} + b, K)", "binomial({x} - b, K)**2", "1/({x} - c)", "rf(b - {x}, K)"),
    *("1/(1 + {s})", "r**{y}", "(1 - r)**{x} - 1", "sum(r**k*(k - c), (k, 0, {x}))", "1 if {s} == N else 0"),
    *("binomial({x} - N*K, 3 + K)", "product((i - b)/(i + 1), (i, 1, {x}))", "(r - 1/2)**{x}*({y} - a)"),
    *("binomial(b, {x})/2**{x}", "(c/(c - b))**min({x}, K)"),
]
NO_FORM = "1/(1 + r**{x})"  # It is summed term by term, which is slow, and so it is drawn seldom.
DERIVED = [
    *(
        "f - g",
        "f/g",
        "1 - one",
        "(one - 1)/r + f",
        "g - f**2",
        "f/a",
        "(f - g)**3",
        "f**K",
        "(one + r)**N - 1",
    ),
    *("f*sum((-a)**k/factorial(k), (k, 0, oo))", "sum(max(k - N, 0)*r**k*g, (k, 0, oo))", "rf(f, K)"),
    *(
        "sum((-1)**k*binomial(N, k)/(k + b), (k, 0, N))",
        "product(1 - r/i, (i, 1, N))",
        "binomial(one + b, K)",
    ),
    *(
        "sum((r*one)**k/(k + c), (k, 0, oo))",
        "1/(1/(b - c) + 1)",
        "sum((one - 1 - a)**k/factorial(k), (k, K, oo))",
    ),
]
IRRATIONAL_ENDLESS = [
    *(
        "a**{x}/factorial({x})**(b + 1)",
        "r**{x}*({x} + 1)**-b",
        "exp(-(a + 1/50)*{x}**2)",
        "exp(-(a + 1)*{x})",
    ),
    *("r**({x}*(b + 1))", "exp(-({x} - b)**2/(1 + c))", "product(r*(1 + a)/(i**b + a), (i, 1, {x}))"),
    *(
        "product(a/(i*sqrt(i + c)), (i, 1, {x}))",
        "product(a*exp(-(b + 1)*i), (i, 1, {x}))",
        "r**({x}*({x} + 1)/2)",
    ),
    *(
        "((1 + a + b - sqrt((1 + a + b)**2 - 4*a))/3)**{x}",
        "r**{x}*sqrt({x}**2 + b)",
        "(rf(b, {x})/factorial({x}))**(3/2)*r**{x}",
    ),
    *(
        "product(r*(min(i, K + 1)/(K + 1))**-r, (i, 1, {x}))",
        "(log(1 + r) + r/9)**{x}",
        "r**{x}*(2*{x} + c)**r",
    ),
]
# No power of an index has an exponent that may be 0, for the limit of 0**x is not 0**0.
IRRATIONAL_FINITE = [
    *IRRATIONAL_ENDLESS,
    *(
        "binomial(N, {x})**a",
        "(N + 1 - {x})**(b - 2)",
        "exp(a*{x}*(N - {x})/(N + 1))",
        "log(2 + {x})**b",
        "{x}**(a + 1/3) + r",
    ),
]
IRRATIONAL_MEASURES = [
    *(
        "sqrt({x})",
        "{x}**(r + 1/3)",
        "exp(-a*({s}))",
        "log(1 + {x})",
        "sqrt(abs({x} - K))",
        "(1 + {s})**-b",
        "exp(-r*{x}) - 1",
    ),
    *(
        "sqrt({x} + 1) - sqrt({x})",
        "({x} - sqrt(b))**2",
        "exp(-r*({s})**2)",
        "{x}*{y}",
        "max({x} - K, 0)**(1/3)",
    ),
]
IRRATIONAL_DERIVED = [
    *(
        "1 - exp(-r*f)",
        "log(one + r)",
        "sqrt(one + r*g**2) - 1",
        "(1 + f**2)**r - one",
        "r*log(r)",
        "exp(log(a + 1)) - 1",
    ),
    *("sum(exp(-(a + 1)*k)*k**r, (k, 1, oo))", "product(1 + sqrt(r)/i, (i, 1, N))", "a**b", "sqrt(2)**K*f"),
]
REALS = [0, 1, 1, 2, 3, 7, 0.5, 0.25, 2.5, 0.1, 1e-7, 1e-30, 3.000000000001, 12, 12.5, 30]


class Balls(ast.NodeTransformer):
    """Rewrites a formula so that no float arises, and the terms of its sums are functions."""

    def visit_BinOp(self, node):
        self.generic_visit(node)
        name = {ast.Div: "over", ast.Pow: "power"}.get(type(node.op))
        return ast.Call(ast.Name(name, ast.Load()), [node.left, node.right], []) if name else node

    def visit_Call(self, node):
        self.generic_visit(node)
        if node.func.id not in ("sum", "product"):
            return node
        term, (index, *ends) = node.args[0], node.args[1].elts
        low, high = map(ast.unparse, ends)
        return (
            ast.parse(f"{node.func.id}_(lambda {index.id}: {ast.unparse(term)}, {low}, {high})").body[0].value
        )


def compiled(text, indices=()):
    return compile(f"lambda {', '.join(indices)}: {ast.unparse(Balls().visit(ast.parse(text)))}", "", "eval")


def ball(x):
    top, bottom = Fraction(str(x)).as_integer_ratio()
    return arb(top) / bottom


def language(values):
    """The model language's functions, and the `values`."""
    partial = {}

    def rf(x, n):
        return arb(x).rising(n)

    def power(x, n):
        if isinstance(n, int) and 0 <= n <= 8:
            return math.prod([x] * n, start=arb(1))
        return arb(0) if arb(x).is_zero() and n > 0 else arb(x) ** n

    def folded(operation, empty, term, low, high):
        """The terms of these sums and products depend on no outer index, so partial results are kept."""
        known = partial.setdefault((term.__code__, low), [arb(empty)])
        while len(known) <= high - low + 1:
            known.append(operation(known[-1], term(low + len(known) - 1)))
        return known[max(high - low + 1, 0)]

    return values | {
        "over": lambda x, y: arb(x) / y,
        "power": power,
        "sqrt": lambda x: arb(x).sqrt(),
        "exp": lambda x: arb(x).exp(),
        "log": lambda x: arb(x).log(),
        "rf": rf,
        "factorial": arb.fac_ui,
        "binomial": lambda x, n: rf(x - n + 1, n) / arb.fac_ui(n) if n >= 0 else 0,
        "product_": lambda *args: folded(operator.mul, 1, *args),
        "sum_": lambda *args: folded(operator.add, 0, *args),
        "oo": 350,
        "true": True,
    }


class Small:
    """Random weights, measures and derived figures, on few enough states to add them up."""

    endless, finite, means, formulas = ENDLESS, FINITE, MEASURES, DERIVED

    def __init__(self, chance):
        self.indices = indices = chance.choice([["n"], ["n"], ["m", "n"]])
        self.is_endless = chance.random() < (0.7 if len(indices) == 1 else 0.25)

        def filled(text):
            x, y = chance.sample(indices, 2) if len(indices) > 1 else indices * 2
            return text.format(x=x, y=y, s=" + ".join(indices))

        ranges = [f"{x} >= 0" if self.is_endless else f"0 <= {x} <= N" for x in indices]
        factors = [
            f"({chance.choice(self.endless if self.is_endless else self.finite).format(x=x)})"
            for x in indices
        ]
        if len(indices) > 1:
            ranges.append(chance.choice(WALLS[:-1] if self.is_endless else WALLS))
            factors.append(chance.choice(SHARED))
        state = f"w({', '.join(indices)})"
        contains, weight = " and ".join(ranges), " * ".join(factors)
        measures = {
            "one": "1",
            "f": filled(chance.choice(self.means)),
            "g": filled(chance.choice(self.means)),
        }
        if chance.random() < 0.04 and (len(indices) == 1 or not self.is_endless):
            measures["g"] = filled(NO_FORM)
        derived = {f"d{k}": text for k, text in enumerate(chance.sample(self.formulas, 2))}
        self.keys = {"parameters": ["a", "b", "c", "r"], "integers": ["N", "K"], "derived": derived}
        self.keys |= {"states": {state: contains}, "solution": {state: weight}}
        self.keys["measures"] = {name: {state: text} for name, text in measures.items()}
        self.contains, self.weight = compiled(contains, indices), compiled(weight, indices)
        self.measures = {name: compiled(text, indices) for name, text in measures.items()}
        self.derived = {name: compiled(text) for name, text in derived.items()}

    def draw(self, chance):
        """Values, and a state."""
        values = {name: chance.choice([*REALS, round(chance.uniform(0, 9), 3)]) for name in "abc"}
        values["r"] = chance.choice([0, 0.5, 0.25, 0.3, 0.1, 1e-9, 0.75])
        values |= {"N": chance.choice([0, 1, 2, 5, 12, 20]), "K": chance.choice([0, 1, 2, 3, 8])}
        if len(self.indices) == 1:
            values["N"] = chance.choice([values["N"], 65, 150])
        elif self.is_endless:
            values |= {name: min(values[name], 2) for name in "ab"} | {"r": min(values["r"], 0.25)}
        return values, [chance.choice([0, 1, 2, 5, 17, 40]) for _ in self.indices]

    def expected(self, values, state):
        """The figures. What is undefined as it stands is taken at nearby values."""
        exact = {name: value if name in "NK" else ball(value) for name, value in values.items()}
        found = self.figures(exact, state)
        self.is_defined = all(found[name].is_finite() for name in (*self.measures, "log_normaliser"))
        for moved in ([name for name in "abcr" if not values[name]], "abcr"):
            if moved and not all(value.is_finite() for value in found.values()):
                near = {name: exact[name] + arb(2) ** -350 * (3 + k) for k, name in enumerate(moved)}
                limits = self.figures(exact | near, state)
                for name, value in found.items():
                    if not value.is_finite():  # The limit may be 0, or anything that is as near.
                        found[name] = limits[name] + arb(0, 2.0**-200) * (name != "log_normaliser")
        return found

    def figures(self, values, state):
        known = language(values)
        contains, weight = eval(self.contains, known), eval(self.weight, known)
        size = (300 if len(self.indices) == 1 else 36) if self.is_endless else values["N"] + 1
        weights = {
            at: arb(weight(*at)) for at in product(range(size), repeat=len(self.indices)) if contains(*at)
        }
        edge = [at for at in weights if self.is_endless and max(at) >= size - 2]

        def total(value):  # The terms at the edge stand for the rest, many times over.
            rest = sum((abs(value(*at) * weights[at]) for at in edge), arb(0))
            return sum((value(*at) * w for at, w in weights.items()), arb(0)) + rest * arb(0, 1000)

        normaliser = total(lambda *_: 1)
        for name, code in self.measures.items():
            known[name] = total(eval(code, known)) / normaliser
        found = {name: known[name] for name in self.measures}
        found |= {name: arb(eval(code, known)()) for name, code in self.derived.items()}
        return found | {
            "log_normaliser": normaliser.log(),
            "w": (weight(*state) if contains(*state) else 0) / normaliser,
        }


class Irrational(Small):
    """The same with roots, exponentials, logarithms and real powers."""

    endless, finite = IRRATIONAL_ENDLESS, IRRATIONAL_FINITE
    means, formulas = IRRATIONAL_MEASURES, IRRATIONAL_DERIVED


def bisected(function, low, high):
    """A ball about the root of an increasing function."""
    for _ in range(BITS - 100):
        middle = ((low + high) / 2).mid()
        if function(middle).contains(0):
            return middle + arb(0, 1) * high * arb(2) ** (100 - BITS)
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return low.union(high)


class Rooted(Small):
    """The same with an unknown u, from 0 to r, in the place of r. Each `satisfy` comes with its solution."""

    endless, finite, means, formulas = (
        [re.sub(r"\br\b", "u", text) for text in texts if re.search(r"\br\b", text)]
        for texts in (ENDLESS + IRRATIONAL_ENDLESS, FINITE, MEASURES, DERIVED + IRRATIONAL_DERIVED)
    )
    SYSTEMS = (
        (
            ["u + a*u**(N + K + 2) == r", "u >= 0"],
            lambda a, r, N, K, **_: bisected(lambda u: u + a * u ** (N + K + 2) - r, arb(0), r.upper()),
        ),
        (
            ["(u - r)**2 == (r*c/(1 + c))**2/2", "u <= r"],  # The two roots meet as c tends to 0.
            lambda c, r, **_: r - r * c / (1 + c) / arb(2).sqrt(),
        ),
        (
            ["u + v == r + 1", "u*v == r/(2 + a)", "u < v"],
            lambda a, r, **_: 2 * r / (2 + a) / (r + 1 + ((r + 1) ** 2 - 4 * r / (2 + a)).sqrt()),
        ),
        (["u == r - v*sqrt(a)", "v == u*b"], lambda a, b, r, **_: r / (1 + b * a.sqrt())),
        (["u*(1 + v) == r", "v**2 == a + 1", "v > 0"], lambda a, r, **_: r / (1 + (a + 1).sqrt())),
    )

    def __init__(self, chance):
        super().__init__(chance)
        satisfy, self.root = chance.choice(self.SYSTEMS)
        self.keys |= {"unknowns": ["u", "v"] if "v" in satisfy[0] else ["u"], "satisfy": satisfy}

    def figures(self, values, state):
        return super().figures(values | {"u": self.root(**values)}, state)


class Large:
    """Distributions with known moments, at sizes up to 1e12."""

    is_defined = True
    KINDS = ("poisson", "binomial", "negative_binomial", "geometric", "split_poisson", "waring")

    def __init__(self, kind, largest):
        self.kind, self.largest = kind, largest
        state, contains, weight = {
            "poisson": ("w(n)", "n >= 0", "a**n/factorial(n)"),
            "binomial": ("w(n)", "0 <= n <= N", "binomial(N, n)*r**n"),
            "negative_binomial": ("w(n)", "n >= 0", "rf(a, n)*r**n/factorial(n)"),
            "geometric": ("w(n)", "0 <= n <= N", "(1 + (r - 1/2)/a)**n"),
            "split_poisson": ("w(m, n)", "m >= 0 and n >= 0", "a**(m + n)/factorial(m + n)*r**m"),
            "waring": ("w(n)", "n >= 0", "rf(a, n)/rf(a + 3 + r, n)"),
        }[kind]
        self.keys = {"parameters": ["a", "r"], "integers": ["N"], "states": {state: contains}}
        self.keys |= {"solution": {state: weight}, "measures": {"mean": {state: "n"}}}
        if kind in ("poisson", "binomial", "negative_binomial"):
            self.keys["measures"]["square"] = {state: "n*n"}
            self.keys["derived"] = {"variance": "square - mean**2"}

    def draw(self, chance):
        size = 10 ** (chance.uniform(5, self.largest) if chance.random() < 0.025 else chance.uniform(0, 5))
        values = {
            "a": chance.choice([size, round(size)]),
            "N": round(size),
            "r": chance.choice([0.5, 0.3, 0.7, 1e-6]),
        }
        mean = float(self.expected(values, [0] * (1 + (self.kind == "split_poisson")))["mean"])
        n = min(
            max(round(mean + chance.uniform(-6, 6) * mean**0.5), 0),
            values["N"] if self.kind in ("binomial", "geometric") else 10**14,
        )
        return values, [chance.randrange(4), n] if self.kind == "split_poisson" else [n]

    def expected(self, values, state):
        a, r, size, n = ball(values["a"]), ball(values["r"]), values["N"], state[-1]
        variance, log_factorial = None, arb(sum(state) + 1).lgamma()
        if self.kind == "poisson":
            log_total, log_weight, mean, variance = a, n * a.log() - log_factorial, a, a
        elif self.kind == "binomial":
            log_weight = (
                arb(size + 1).lgamma() - arb(max(size - n, 0) + 1).lgamma() - log_factorial + n * r.log()
            )
            log_total, mean, variance = size * (1 + r).log(), size * r / (1 + r), size * r / (1 + r) ** 2
        elif self.kind == "negative_binomial":
            log_total, log_weight = (
                -a * (1 - r).log(),
                (a + n).lgamma() - a.lgamma() - log_factorial + n * r.log(),
            )
            mean, variance = a * r / (1 - r), a * r / (1 - r) ** 2
        elif self.kind == "geometric":
            q = 1 + (r - 0.5) / a + arb(2) ** -300
            log_total, log_weight = ((q ** (size + 1) - 1) / (q - 1)).log(), n * q.log()
            mean = size + 1 / (1 - q) + (size + 1) / (q ** (size + 1) - 1)
        elif self.kind == "split_poisson":
            total, decay = (1 - r * (a * (r - 1)).exp()) / (1 - r), (a * (r - 1)).exp()
            log_total, log_weight = a + total.log(), sum(state) * a.log() - log_factorial + state[0] * r.log()
            mean = (a / (1 - r) - r * (1 - decay) / (1 - r) ** 2) / total
        else:
            b = a + 3 + r
            log_total, mean = ((b - 1) / (b - a - 1)).log(), a / (b - a - 2)
            log_weight = (a + n).lgamma() - a.lgamma() - (b + n).lgamma() + b.lgamma()
        found = {"mean": mean, "log_normaliser": log_total, "w": (log_weight - log_total).exp()}
        return found if variance is None else found | {"square": variance + mean**2, "variance": variance}


def is_within(name, found, expected):
    """Whether `found` is within the tolerance of some number in the ball `expected`."""
    if not math.isfinite(found) or not expected.is_finite():
        return math.isnan(found)  # NaN claims no value.
    slack = abs(expected).upper() * 1e-9 + (1e-9 if name == "log_normaliser" else 1e-320)
    return abs(arb(found) - expected).lower() <= slack


def compare(seed, points, largest=12):
    """Counts of the outcomes at so many points of one model, and a line for each that is not "right"."""
    chance = random.Random(seed)
    small = {5: Irrational, 6: Irrational, 7: Rooted}.get(seed % 8, Small)
    case = Large(Large.KINDS[seed // 8 % 6], largest) if seed % 8 == 0 else small(chance)
    module = module_for(idle_model(**case.keys), "closed form", timeout=1e-9)
    source = module.source("")
    if seed % 2:  # With short chunks, a small system is summed in the way of a large one.
        assert "\nCHUNK = 8192" in source or "CHUNK" not in source
        source = source.replace("\nCHUNK = 8192", "\nCHUNK = 32")
    functions, counts, lines = Functions(source), Counter(), []
    for _ in range(points):
        with ctx.workprec(BITS):
            values, state = case.draw(chance)
            outcome, detail = judged(functions, values, state, case.expected(values, state))
        if outcome == "right" and module.writer.is_estimated:
            outcome = "right, and said to be estimated"
        if outcome == "refused" and not case.is_defined:
            outcome = "refused, where a weight or a mean is undefined"
        counts[outcome] += 1
        if not outcome.startswith("right"):
            lines.append(f"{outcome}: seed {seed}, {values}, state {state}: {detail}")
    return counts, lines


def judged(functions, values, state, expected):
    found, warned, refusals = {}, set(), []
    calls = {
        "measures": lambda: functions.measures(**values),
        "log_normaliser": lambda: {"log_normaliser": functions.log_normaliser(**values)},
        "w": lambda: {"w": functions.w(*state, **values)},
    }
    for call in calls.values():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found |= (own := call())
            except symbolic.InputError as error:
                refusals.append(str(error))
                continue
        for warning in caught:  # One that names a figure excuses only that one.
            name = str(warning.message).split()[0]
            warned |= {name} if name in own else {*own}
    wide = [name for name, x in expected.items() if x.is_finite() and x.rad() > abs(x.mid()) * 1e-10 + 1e-25]
    # A quotient by a wide ball that holds 0 says nothing.
    unknown = {
        name
        for name, x in expected.items()
        if not x.is_finite() and any(expected[w].contains(0) for w in wide)
    }
    wrong = [
        name for name in found.keys() - warned - unknown if not is_within(name, found[name], expected[name])
    ]
    if wrong:
        return "wrong", [(name, found[name], expected[name].str(15)) for name in wrong]
    if refusals:
        return "refused", refusals[0]
    if warned:
        return "warned", sorted(warned)
    return ("right, as far as a wide ball can tell", wide) if wide else ("right", None)
