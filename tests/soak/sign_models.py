"""Random chains and identities whose truth turns on a sign that differs between values of an integer K.

The assumptions tie K to a root, a logarithm or an unknown r. Each rate, weight and claim is drawn until it
is right at all sample points. Its twin has a slip, which is meant to leave it right for only some K.
"""

import re
from typing import NamedTuple

from tests.proof.harness import rule
from tests.soak.sign_points import admitted

TERMS = [
    *["sqrt(a)"] * 14,
    *["log(a)"] * 9,
    *("sqrt(a + K)", "sqrt(a*b)", "sqrt(a) - sqrt(b)", "sqrt(a + 1) - sqrt(a)", "a**(1/3)", "a*sqrt(K)"),
    *("log(a/b)", "log(a + 1)", "log(a + K)", "a*log(K + 1)", "log(sqrt(a))", "a - b", "a", "a**K"),
    *("sqrt(a**2 + b) - a", "exp(1/(a + 1)) - 2"),
]
# Shorthands that make a condition too long to be written out.
LONG = ["(a + 2*b + 1)**3/(3*a + b + 2)**3", "(a - b)*(a + b + K)**2/(a + 2*b + 1)**3"]
# What fixes the unknown r, and all the real solutions of its equation.
UNKNOWNS = [
    (["r**2 == a"], ["sqrt(a)", "-sqrt(a)"]),
    (["r**2 == a", "r < 0"], ["sqrt(a)", "-sqrt(a)"]),
    (["r**2 == a + K", "r <= 0"], ["sqrt(a + K)", "-sqrt(a + K)"]),
    (["r**2 + 2*r == a"], ["sqrt(a + 1) - 1", "-sqrt(a + 1) - 1"]),
    (["r**2 == 2*K*r + a", "r < 0"], ["K + sqrt(K**2 + a)", "K - sqrt(K**2 + a)"]),
    (["r**3 == a - 1"], ["(a - 1)**(1/3) if a > 1 else -(1 - a)**(1/3)"]),
    (["r**3 + a == 0"], ["-a**(1/3)"]),
    (["r + b == a"], ["a - b"]),
    (["(K + 1)*r + a == 1"], ["(1 - a)/(K + 1)"]),
    (["exp(r) == a"], ["log(a)"]),
]
# In these, {x} is a term and {c} a level.
MIXED = [
    *["(K - 1)*({x}) < {c}", "K*({x}) < {c}"] * 5,
    *("(K - 1)*({x}) <= {c}", "(K - 2)*({x}) < {c}", "(K - N)*({x}) < {c}", "K*({x}) > -{c}"),
    *("(K - 1)*({x}) > -{c}", "(2 - K)*({x}) > {c}", "({x}) > K*{c}", "({x}) + K < {c} + 1"),
    *("(K - 1)*({x} - {c}) <= 0", "K*({x}) >= 0", "K >= 2 or {x} < {c}", "K*({x})**2 < {c}"),
]
PLAIN = [*["{x} > -{c}"] * 10, "{x} < {c}", "{x} <= {c}", "{x} < 0", "{x} > 0", "K >= 1", "N <= K"]
MARGINS = [*["{c} - ({x})", "{c} + ({x})"] * 3, "{x}", "-({x})", "{x} - {c}", "{c} - K*({x})", "K + {x}"]
LEVELS = ["1"] * 8 + ["2", "(1/2)", "1024", "b"]
GUARDS = ["K >= 1", "K >= 2"] * 3 + ["K == 0", "K == 1", "K <= 1", "K >= 3", "K > N"]
# In these, {d} and {e} are margins.
PLAIN_AMOUNTS = ["{d}", "{d}", "{d}", "1 - {d}", "1 + {d}", "1 + ({x})", "1 + ({x})", "1 - ({x})"]
AMOUNTS = [
    *("{d}/2", "b*{d}", "{d}/(K + 1)", "{d}**2", "1 + {d}**2", "1/{d}", "1/(1 + {d})", "{d}*{e}"),
    *("sqrt({d})", "sqrt({d}**2)", "log(1 + {d})", "exp(-1/(1 + {d}**2))", "a", "b"),
]
SPELLINGS = [
    *["{0}", "{0}", "sqrt({0}**2)"] * 3,
    *("sqrt({0})**2", "exp(log({0}))", "({0}**4)**(1/4)", "({0} if K >= 1 else 1)", "min(K, 2)*{0}/2"),
]
CLAIMS = [
    *["sqrt({d}**2) == {d}", "sqrt({d}**2) == -{d}"] * 3,
    *("sqrt({d}**2)**n == {d}**n", "({d}**2)**(n/2) == {d}**n", "sqrt({d}**2*{e}**2) == {d}*{e}"),
    *("sqrt({d}*{e}) == sqrt({d})*sqrt({e})", "log({d}**2) == 2*log({d})", "{d}/sqrt({d}**2) == 1"),
    *("log({d}*{e}) == log({d}) + log({e})", "sum({d}**k, (k, 0, oo)) == 1/(1 - {d})"),
    "sqrt({d}**2) + sqrt({e}**2) == sqrt(({d} + {e})**2)",
]
# A line's rate up from n, its rate down from n, its weight, and when the weights have a finite sum.
# The amounts {u} and {v} are not negative, and {v} is not zero. In a rate, {w} is {u} spelled anew.
LINES = [
    *[("{w}", "{v}", "({u}/{v})**n", "{u} < {v}")] * 7,
    ("{w}", "n*{v}", "({u}/{v})**n/factorial(n)", "true"),
    ("{w}", "min(n, K + 1)*{v}", "product({u}/(min(i, K + 1)*{v}), (i, 1, n))", "{u} < (K + 1)*{v}"),
    ("{w}*(n + 1)", "{v}*(n + 2)", "({u}/{v})**n/((n + 1)*(n + 2))", "{u} <= {v}"),
    ("{w}*(n + 1)", "{v}*(n + 1)", "({u}/{v})**n/(n + 1)", "{u} < {v}"),
    ("{w}*(n + K + 1)", "{v}*n", "({u}/{v})**n*binomial(n + K, n)", "{u} < {v}"),
    *[("n + {w}", "n + {v}", "rf({u}, n)/rf({v} + 1, n)", "{u} == 0 or {u} < {v}")] * 2,
    ("1", "((n + 1)/n)**({w} - {v})", "(n + 1)**({v} - {u})", "{u} - {v} > 1"),
]
WEAKER = [("K - 1", "K - 2"), ("K*", "(K - 1)*"), (" < ", " <= "), (" > ", " >= "), ("K >= 1", "K >= 0")]
# What a twin has wrong: a hypothesis is weaker, a guard is lost, or the part of that number is drawn wrong.
SLIPS = ["hypothesis", "guard", "guard", "guard", 1, 1, 2]
TRIES = 40  # draws of one part, before a plain one is taken


class Case(NamedTuple):
    document: dict
    roots: list  # formulas for the unknown, among which are all its values
    truth: str  # where the weights, if they balance, are the stationary distribution


class Drawing:
    """The hypotheses of one model, and its parts, which are drawn to fit them."""

    def __init__(self, rng, grid, slip):
        """`slip` is one of `SLIPS` in a twin, and else None."""
        self.rng, self.slip, self.parts, self.points = rng, slip, 0, []
        while len({point.values["K"] for point in self.points}) < 2:
            self._draw_hypotheses()
            self.points = [p for row in grid for at in row for p in admitted(self.document, self.roots, at)]
        self.margins = [f"({margin.format(x=self.term, c=self.level)})" for margin in MARGINS]
        # One margin comes up most often: one that is positive for only some K, or else for all.
        telling = [margin for margin in self.margins if self._fails_for_some(f"{margin} > 0", self.points)]
        positive = [margin for margin in self.margins if all(p.meets(f"{margin} > 0") for p in self.points)]
        self.margin = rng.choice(telling * 3 + positive or self.margins)
        self.margins += [self.margin] * 2 * len(MARGINS)
        failing = [point for point in self.points if not point.meets(f"{self.margin} >= 0")]
        self.safe_guards = [guard for guard in GUARDS if not any(point.of(guard) for point in failing)]

    @staticmethod
    def _fails_for_some(condition, points):
        """Whether it holds throughout for some values of K, and not for others."""
        sizes = {point.values["K"] for point in points}
        holds = {all(p.meets(condition) for p in points if p.values["K"] == size) for size in sizes}
        return len(holds) == 2

    def _draw_hypotheses(self):
        rng = self.rng
        self.document = {"parameters": ["a", "b"], "integers": ["K", "N"], "assume": [], "define": {}}
        self.term, self.level, self.roots, key = rng.choice(TERMS), rng.choice(LEVELS), [], "assume"
        kind = rng.choices(["term", "unknown", "shorthand", "long"], [10, 6, 1, 2])[0]
        if kind == "unknown":
            equations, self.roots = rng.choice(UNKNOWNS)
            self.document |= {"unknowns": ["r"], "satisfy": list(equations)}
            self.term, key = "r", "satisfy"
        elif kind != "term":
            self.document["define"]["rho"] = rng.choice(LONG) if kind == "long" else self.term
            self.term = rng.choice(["rho", "a*rho", "sqrt(a)*rho"]) if kind == "long" else "rho"
        for forms in rng.choice([[MIXED], [MIXED], [MIXED], [PLAIN], [PLAIN], [MIXED, PLAIN], []]):
            text = rng.choice(forms).format(x=self.term, c=self.level)
            self.document[key if re.search(r"\br\b", text) else "assume"].append(text)

    def formula(self, forms):
        """One of `forms`, with margins of this model's term filled in."""
        d, e = self.rng.choices(self.margins, k=2)
        return self.rng.choice(forms).format(d=d, e=e, x=self.term)

    def part(self, draw, requirement, guard, plain):
        """A `draw()` that meets `requirement` wherever `guard` holds; at the slip, only for some K."""
        self.parts += 1
        points = [point for point in self.points if point.of(guard)]
        for turn in range(TRIES):
            text = draw()
            condition = re.sub(r"\bn\b", "1", requirement.format(text))  # What holds at n = 1 holds at all n.
            is_right = all(point.meets(condition) for point in points)
            if self.parts != self.slip:
                fits = is_right
            else:
                fits = not is_right and (turn > TRIES // 2 or self._fails_for_some(condition, points))
            if fits:
                return text
        return plain

    def amount(self, guard="true", requirement="{} > 0"):
        forms = PLAIN_AMOUNTS if self.rng.random() < 0.75 else AMOUNTS
        return f"({self.part(lambda: self.formula(forms), requirement, guard, 'a')})"

    def respelled(self, amount, guard):
        """A formula that equals `amount` where that is positive. In a twin, it may be negative too."""
        return self.part(
            lambda: self.rng.choice(SPELLINGS).format(amount),
            f"{amount} < 0 or {{}} == {amount}",
            guard,
            amount,
        )

    def line(self, index):
        """The bounds on `index`, the rates up and down, the guard of the first, the weight and the truth."""
        rng = self.rng
        shape = rng.choice(LINES)
        kind = rng.choice(["plain", "plain", "states", "states", "cases"])
        guard = "true" if kind == "plain" else rng.choice(GUARDS + self.safe_guards)
        if self.slip == "guard":  # The rate would be right, if it had kept its guard.
            u, guard = self.margin, rng.choice(["true", "true", "K >= 1"])
        else:
            u = self.amount(guard, rng.choice(["{} > 0", "{} >= 0"]))
        w = self.respelled(u, guard)
        v = rng.choice(["1"] * 6 + ["b", "(K + 1)"]) if rng.random() < 0.8 else self.amount()
        if kind == "cases":
            other = rng.choice(["(1/2)", "b", "0"]) if rng.random() < 0.5 else self.amount(f"not ({guard})")
            u, w, guard = f"({u} if {guard} else {other})", f"({w} if {guard} else {other})", "true"
        up, down, weight, truth = (re.sub(r"\bn\b", index, text).format(u=u, v=v, w=w) for text in shape)
        if guard == "true":
            return f"{index} >= 0", up, down, guard, weight, truth
        # The weight of a state that stands alone may be written as the others are, if that is defined.
        if not all(point.meets(f"{u} > -1") for point in self.points):
            weight = f"({weight} if {guard} else 1)"
        return (
            f"{index} >= 0 and ({guard} or {index} == 0)",
            up,
            down,
            guard,
            weight,
            f"not ({guard}) or {truth}",
        )


def chain(drawing):
    """One line or two independent ones, after some guarded rules that lead nowhere but need a sign."""
    rng = drawing.rng
    indices = rng.choice(["n"] * 5 + ["mn"])
    here = f"pi({', '.join(indices)})"
    rules, bounds, weights, truths = [], [], [], []
    if drawing.safe_guards and rng.random() < 0.7:
        rules.append(rule(here, here, drawing.margin, rng.choice(drawing.safe_guards)))
    if rng.random() < 0.2:
        guard = rng.choice(GUARDS)
        rules.append(rule(here, here, drawing.amount(guard, "{} >= 0"), guard))
    for index in indices:
        bound, up, down, guard, weight, truth = drawing.line(index)
        above, below = (re.sub(rf"\b{index}\b", f"{index} {step}", here) for step in ("+ 1", "- 1"))
        rules += [rule(here, above, up, guard), rule(here, below, down, f"{index} >= 1")]
        bounds.append(bound)
        weights.append(weight)
        truths.append(truth)
    if rng.random() < 0.15:  # A factor of any sign, which leaves no weight where it is zero.
        weights.append(drawing.formula(["{d}"]))
        truths.append(f"{weights[-1]} != 0")
    tables = {
        "states": {here: " and ".join(bounds)},
        "transition": rules,
        "solution": {here: "*".join(weights)},
    }
    return tables, " and ".join(f"({truth})" for truth in truths)


def identities(drawing):
    """Two claims, so that what is learnt for one could be misused for the next."""
    claims = []
    for guard in [
        drawing.rng.choice(drawing.safe_guards or GUARDS),
        drawing.rng.choice([*GUARDS, *["true"] * 9]),
    ]:
        claim = drawing.part(lambda: drawing.formula(CLAIMS), "{}", guard, "sqrt(a**2) == a")
        claims.append(
            {"label": str(len(claims)), "for": ["n"], "when": f"n >= 0 and {guard}", "claim": claim}
        )
    if drawing.slip == "guard":
        claims[1]["claim"] = claims[0]["claim"]
    states = {"here()": "true", "there()": "true"}
    return {"states": states, "transition": [rule("here()", "there()", "1")], "identity": claims}, "true"


def _weakened(rng, document):
    """With one inequality of the hypotheses made weaker, or dropped."""
    texts = [
        (key, text) for key in ("assume", "satisfy") for text in document.get(key, ()) if "==" not in text
    ]
    if not texts:
        return document
    key, text = rng.choice(texts)
    weaker = rng.choice([[], *([text.replace(old, new)] for old, new in WEAKER if old in text)])
    return document | {key: [other for other in document[key] if other != text] + weaker}


def draw(rng, grid, is_twin):
    """The same `rng` gives a model and its twin the same hypotheses, and the same parts up to the slip."""
    maker, slip = rng.choice([chain, chain, chain, chain, identities]), rng.choice(SLIPS)
    drawing = Drawing(rng, grid, slip if is_twin else None)
    tables, truth = maker(drawing)
    document = drawing.document | tables
    if is_twin and slip == "hypothesis":
        document = _weakened(rng, document)
    return Case(document, drawing.roots, truth)
