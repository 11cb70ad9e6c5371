"""Random chains and identities with roots, unknowns, functions and real powers; and their wrong twins."""

import re

from tests.proof.harness import identity
from tests.proof.mutants import edits, off_by_one

LINE, PLANE = {"pi(n)": "n >= 0"}, {"pi(m, n)": "m >= 0 and n >= 0"}


def _chain(parameters, states, rules, solution, **keys):
    """Each rule is (from, to, rate) or (from, to, rate, when)."""
    amount = "probability" if "time" in keys else "rate"
    transitions = [dict(zip(("from", "to", amount, "when"), rule, strict=False)) for rule in rules]
    return {
        "parameters": list(parameters),
        "states": states,
        "transition": transitions,
        "solution": solution,
    } | keys


def _rate(rng, name):
    return rng.choice(
        [name, name, name, f"2*{name}", f"({name} + 1)", f"{name}**2", f"exp(-{name})", f"sqrt({name})"]
    )


def _roots(rng, a, b, c):
    """The keys that make r and s the lower and the higher root of a*x**2 - b*x + c, for a > 0."""
    square, zero = f"({b})**2 - 4*({a})*({c})", f"({a})*X**2 - ({b})*X + ({c}) == 0"

    def by(root):
        return {"r": f"({b} - {root})/(2*({a}))", "s": f"({b} + {root})/(2*({a}))"}

    return rng.choice(
        [
            {"define": by(f"sqrt({square})")},
            {"define": by(f"({square})**(1/2)")},
            {"define": by(f"2*({a})*sqrt(({square})/(4*({a})**2))")},
            {"define": by("D"), "unknowns": ["D"], "satisfy": [f"D**2 == {square}", "D > 0"]},
            {"unknowns": ["r", "s"], "satisfy": [f"r + s == ({b})/({a})", f"r*s == ({c})/({a})", "r < s"]},
            {"unknowns": ["r", "s"], "satisfy": [zero.replace("X", "r"), zero.replace("X", "s"), "r < s"]},
            {
                "define": {"s": f"({b})/({a}) - r"},
                "unknowns": ["r"],
                "satisfy": [zero.replace("X", "r"), f"2*({a})*r < {b}"],
            },
        ]
    )


def catastrophes(rng):
    up, down, reset = (_rate(rng, name) for name in "abc")
    both_ways = rng.random() < 0.3
    rules = [
        ("pi(n)", "pi(n + 1)", up),
        ("pi(n)", "pi(n - 1)", down, "true" if both_ways else "n >= 1"),
        ("pi(n)", "pi(0)", reset),
    ]
    weight = {"pi(n)": "r**n if n >= 0 else s**n" if both_ways else rng.choice(["r**n", "(1 - r)*r**n"])}
    keys = _roots(rng, down, f"{up} + {down} + {reset}", up)
    return _chain("abc", {"pi(n)": "true"} if both_ways else LINE, rules, weight, **keys)


def pairs(rng):
    """Customers arrive alone or in pairs."""
    one, two, down = rng.choice(["a", "2*a"]), rng.choice(["b", "a", "a*b"]), _rate(rng, "c")
    rules = [("pi(n)", "pi(n + 1)", one), ("pi(n)", "pi(n + 2)", two), ("pi(n)", "pi(n - 1)", down, "n >= 1")]
    weight = rng.choice(["(s**(n + 1) - r**(n + 1))/(s - r)", "sum(r**k*s**(n - k), (k, 0, n))"])
    return _chain("abc", LINE, rules, {"pi(n)": weight}, **_roots(rng, down, f"{one} + {two}", f"-{two}"))


def batches(rng):
    """Service in batches, whose size is the degree of the equation."""
    size = rng.choice(["2", "3", "4", "K", "K"])
    rules = [("pi(n)", "pi(n + 1)", "a"), ("pi(n)", f"pi(max(n - {size}, 0))", "b")]
    stable = [f"a < {size}*b"] if rng.random() < 0.6 else []
    weight, satisfy = rng.choice(
        [
            ("r**n", [f"b*r**({size} + 1) - (a + b)*r + a == 0", "0 < r < 1"]),
            ("r**n", [f"b*sum(r**k, (k, 1, {size})) == a", "r > 0"]),
            ("r**n", [f"r == a/(a + b*(1 - r**{size}))", "0 < r < 1"]),
            ("r**(-n)", [f"a*r**({size} + 1) - (a + b)*r**{size} + b == 0", "r > 1"]),
        ]
    )
    keys = {"integers": ["K"], "assume": ["K >= 1", *stable], "unknowns": ["r"], "satisfy": satisfy}
    return _chain("ab", LINE, rules, {"pi(n)": weight}, **keys)


def birth_and_death(rng):
    """The weight is a product of factors, each of which comes with its share of the two rates."""
    shares = [
        ("a", "b", "(a/b)**n"),
        ("exp(-a)", "1", "exp(-a*n)"),
        ("log(1 + a)", "1", "log(1 + a)**n"),
        ("a**b", "2", "a**(b*n)/2**n"),
        ("sqrt(a)", "b", "a**(n/2)/b**n"),
        ("1", "n**c", "factorial(n)**(-c)"),
        ("(n + 1)**b", "n**c", "product(i**(b - c), (i, 1, n))"),
        ("1", "sqrt(n)", "1/sqrt(factorial(n))"),
        ("(n + 1)**c", "(n + 1)**c", "(n + 1)**(-c)"),
        ("n + b", "n + c", "rf(b, n)/rf(c + 1, n)"),
        ("exp(-c*n)", "1", "exp(-c*n*(n - 1)/2)"),
        ("log(n + 2)", "log(n + 2)", "1/log(n + 2)"),
        ("f(n)", "f(n)", "1/f(n)"),
        ("f(n)", "g(n)", "product(f(i - 1)/g(i), (i, 1, n))"),
    ]
    up, down, weight = ("*".join(f"({x})" for x in part) for part in zip(*rng.sample(shares, 2), strict=True))
    rules = [("pi(n)", "pi(n + 1)", up), ("pi(n)", "pi(n - 1)", down, "n >= 1")]
    return _chain("abc", LINE, rules, {"pi(n)": weight}, functions=["f(n)", "g(n)"])


def walk(rng):
    """In discrete time, with disasters or without."""
    up, down = rng.choice(
        [("a*(1 - b)", "b*(1 - a)"), ("a/2", "b/2"), ("a", "(1 - a)*b"), ("exp(-c)/2", "b/2")]
    )
    keys = {"time": "discrete", "assume": ["a < 1", "b < 1"]}
    rules = [("pi(n)", "pi(n + 1)", up), ("pi(n)", "pi(n - 1)", down, "n >= 1")]
    if rng.random() < 0.5:
        return _chain("abc", LINE, rules, {"pi(n)": f"(({up})/({down}))**n"}, **keys)
    rules = [(source, to, f"({chance})/(1 + c)", *when) for source, to, chance, *when in rules]
    keys |= _roots(rng, down, f"{up} + {down} + c", up)
    return _chain("abc", LINE, [*rules, ("pi(n)", "pi(0)", "c/(1 + c)")], {"pi(n)": "r**n"}, **keys)


def network(rng):
    """Two stations. Whoever leaves the second may take a customer of the first along, or join it."""
    signals = rng.random() < 0.5
    first, second = ("b", "c") if signals or rng.random() < 0.5 else ("f(m)", "g(n)")
    rules = [
        ("pi(m, n)", "pi(m + 1, n)", "a"),
        ("pi(m, n)", "pi(m - 1, n + 1)", first, "m >= 1"),
        ("pi(m, n)", "pi(m, n - 1)", f"(1 - p)*{second}", "n >= 1"),
        ("pi(m, n)", "pi(max(m - 1, 0), n - 1)" if signals else "pi(m + 1, n - 1)", f"p*{second}", "n >= 1"),
    ]
    factors = [
        f"product({x}/{re.sub('[mn]', 'i', rate)}, (i, 1, {n}))"
        for x, rate, n in (("x", first, "m"), ("y", second, "n"))
    ]
    satisfy = ["x*(b + p*y) == a*b", "y == x", "x > 0"] if signals else ["x == a + p*y", "y == x"]
    keys = {"assume": ["p < 1"], "functions": ["f(n)", "g(n)"], "unknowns": ["x", "y"], "satisfy": satisfy}
    return _chain("abcp", PLANE, rules, {"pi(m, n)": "*".join(factors)}, **keys)


def law(rng):
    """A law of powers, logarithms or series, on random positive bases."""
    bases = ["a", "b", "2", "12", "n", "n + 1", "N + 1", "a + b", "a/(1 + b)", "a**n", "1 + a**n", "a*n + b"]
    bases += ["factorial(n)", "exp(a)", "sqrt(a)", "1 + sqrt(2)", "f(n)", "log(n + 1)", "(a - b)**2 + 1", "r"]
    exponents = ["1/2", "-1/2", "1/3", "3/2", "b", "-b", "a - b", "n/2", "b*n", "N/2", "1/n", "log(2)", "a/2"]
    x, y, e, d = (f"({rng.choice(options)})" for options in (bases, bases, exponents, exponents))
    factor, small = (
        re.sub(r"\bn\b", "i", x),
        rng.choice(["(a/(1 + a))", "exp(-a)", "(-1/(1 + b))", "(1/(1 + r))"]),
    )
    claim = rng.choice(
        [
            f"({x}*{y})**{e} == {x}**{e}*{y}**{e}",
            f"({x}/{y})**{e}*{y}**({e} + {d}) == {x}**{e}*{y}**{d}",
            f"({x}**{e})**{d} == {x}**({e}*{d})",
            f"exp({e}*log({x}) + {d}) == {x}**{e}*exp({d})",
            f"log({x}**{e}/{y}) == {e}*log({x}) - log({y})",
            f"sqrt({x}**2*{y}) == {x}*sqrt({y})",
            f"(sqrt({x}) - sqrt({y}))*(sqrt({x}) + sqrt({y})) == {x} - {y}",
            f"product({factor}**b, (i, 1, n)) == product({factor}, (i, 1, n))**b",
            f"sum(1/{x}**(k*{e}), (k, 0, 4)) == " + " + ".join(f"{x}**(-{k}*{e})" for k in range(5)),
            f"({x}**{e} - 1)*sum({x}**(k*{e}), (k, 0, N)) == {x}**((N + 1)*{e}) - 1",
            f"sum(k*{e}**k/factorial(k), (k, 0, oo)) == {e}*exp({e})",
            f"sum(rf(b, k)*{small}**k/factorial(k), (k, 0, oo)) == (1 - {small})**(-b)",
            f"sum({small}**k/k, (k, 1, oo)) == -log(1 - {small})",
        ]
    )
    root = {
        "unknowns": ["r"],
        "satisfy": [rng.choice(["r**2 == a", "r**3 + r == a", "r**2 == r + b"]), "r > 0"],
    }
    return identity(claim, "n >= 1") | {"functions": ["f(n)"]} | (root if re.search(r"\br\b", claim) else {})


MAKERS = (catastrophes, pairs, batches, birth_and_death, birth_and_death, walk, network, law, law, law)
_SLIPS = [
    *(
        (r" < ", " > "),
        (r" > ", " < "),
        (r" < ", " != "),
        (r" > ", " != "),
        (r" \+ ", " - "),
        (r" - ", " + "),
    ),
    *((r"\b([fg])\([^()]*\)", r"\1(1)"), (r"\bsqrt\(", "("), (r"\br\b", "s"), (r"\ba\b", "(a - b)")),
    *((r"\bn >= 1", "n >= 0"), (r"\bn >= 1", "n >= 2"), (r"^[^=]* [<>] [^=]*$", "true")),
]


def _places(tables, path=()):
    """The path to each formula that a twin may change."""
    for key, item in tables.items() if isinstance(tables, dict) else enumerate(tables):
        if not isinstance(item, str):
            yield from _places(item, (*path, key))
        elif key in ("rate", "probability", "when", "claim") or path[:1] in _FORMULAS:
            yield (*path, key), item


_FORMULAS = [("solution",), ("define",), ("satisfy",), ("assume",)]


def _with(tables, path, text):
    changed = tables.copy()
    changed[path[0]] = _with(tables[path[0]], path[1:], text) if path[1:] else text
    return changed


def twin(rng, document):
    """The model with one slip. It may be invalid, and it may still be right."""
    slips, steps = [], []
    for path, text in _places(document):
        if "identity" in document and path[0] == "transition":
            continue
        steps += [(path, changed) for changed in edits(text, off_by_one)]
        for pattern, new in _SLIPS:
            found = re.finditer(pattern, text)
            slips += [(path, text[: m.start()] + m.expand(new) + text[m.end() :]) for m in found]
    return _with(document, *rng.choice(slips if slips and rng.random() < 0.7 else steps))
