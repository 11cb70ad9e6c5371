"""Random chains whose solution is known by construction. Each maker returns a model file's tables."""

import re

from tests.proof.harness import rule

# A line's rate up from n, its rate down from n, and the weight that they balance; x stands for a parameter.
LINES = [
    ("x", "1", "x**n"),
    ("x", "n", "x**n/factorial(n)"),
    ("x*(n + 1)", "n", "x**n"),
    ("x*(s + n)", "n", "x**n*rf(s, n)/factorial(n)"),
    ("x", "s + n", "x**n/rf(s + 1, n)"),
    ("x/(n + 1)", "n", "x**n/factorial(n)**2"),
    ("x*(n + 1)", "n + 2", "2*x**n/((n + 1)*(n + 2))"),
    ("x", "min(n, 2)", "x**n/2**max(n - 1, 0)"),
    ("x", "min(n, K)", "x**n/(factorial(min(n, K))*K**max(n - K, 0))"),
    ("x", "n**2 + s", "product(x/(i**2 + s), (i, 1, n))"),
    ("x if n < K else s", "1", "x**min(n, K)*s**max(n - K, 0)"),
    ("x", "n*s + (1 if n > K else 0)", "product(x/(i*s + (1 if i > K else 0)), (i, 1, n))"),
    ("x*(2*n + 1)", "n", "(x/2)**n*binomial(2*n, n)"),
]
SPACES = {
    1: ["true", "m <= N", "2*m <= N + K", "K <= m <= K + N", "m <= 4"],
    2: [
        "true",
        "m + n <= N",
        "m <= N and n <= K",
        "2*m + 3*n <= N",
        "m <= n",
        "m <= 1 or n <= K",
        "abs(m - n) <= K",
        "n <= 2*m + 1",
        "max(m, n) <= N and not (m == 1 and n == 1)",
    ],
    3: ["true", "m + n + p <= N", "m + n <= N and n + p <= K"],
}
NAMES = ("m", "n", "p")


def state(family, indices, steps=None):
    """`family(indices + steps)`, where `steps` maps some positions to numbers or names."""
    moved = (f"{n} + {steps[at]}" if (steps or {}).get(at) else n for at, n in enumerate(indices))
    return f"{family}({', '.join(moved)})".replace("+ -", "- ")


def tables(states, rules, solution, define, assume=()):
    """The model, with those of the usual parameters that it uses."""
    words = set(re.findall(r"\w+", repr((states, rules, solution, define, assume))))
    return {
        "parameters": [name for name in ("x0", "x1", "x2", "s", "u", "v") if name in words],
        "integers": [name for name in ("N", "K") if name in words],
        "assume": [*assume, *["K >= 1"] * ("K" in words)],
        "define": define,
        "states": states,
        "transition": rules,
        "solution": solution,
    }


def lines(rng, count):
    """The shorthands up0, down0 and w0, and so on, of `count` random lines."""
    return {
        f"{name}{at}(n)": text.replace("x", f"x{at}").replace(f"max{at}", "max")
        for at in range(count)
        for name, text in zip(("up", "down", "w"), rng.choice(LINES[: 7 if at > 1 else None]), strict=True)
    }


def space(rng, size):
    return " and ".join([*(f"{name} >= 0" for name in NAMES[:size]), f"({rng.choice(SPACES[size])})"])


def product_of(indices):
    return "*".join(f"w{at}({name})" for at, name in enumerate(indices))


def reversible(rng):
    """Independent lines, with exchanges between them, cut down to any set of states."""
    indices = NAMES[: rng.choices((1, 2, 3), (10, 9, 1))[0]]
    states, here = space(rng, len(indices)), state("pi", indices)
    moves = [({at: 1}, f"up{at}({n})") for at, n in enumerate(indices)]
    moves += [({at: -1}, f"down{at}({n})") for at, n in enumerate(indices)]
    if len(indices) > 1 and rng.random() < 0.5:
        moves += [({0: 1, 1: -1}, "u*up0(m)*down1(n)"), ({0: -1, 1: 1}, "u*down0(m)*up1(n)")]
    if rng.random() < 0.3:
        moves += [({0: 2}, "v*up0(m)*up0(m + 1)"), ({0: -2}, "v*down0(m)*down0(m - 1)")]
    rules = [
        rule(here, state("pi", indices, step), rate, state("inside", indices, step)) for step, rate in moves
    ]
    define = lines(rng, len(indices)) | {state("inside", indices): states}
    return tables({here: states}, rules, {here: product_of(indices)}, define)


def network(rng):
    """Routes that are closed walks carry as much into each node as out of it. Node None is the outside."""
    indices, closed = NAMES[: rng.choice((2, 2, 3))], rng.random() < 0.4
    nodes, here = [*range(len(indices)), *[None] * (not closed)], state("pi", indices)
    services = ["1", "n", "n + s", "min(n, 2)", "min(n, K)"]
    define, rules = {}, []
    for at in range(len(indices)):
        define[f"down{at}(n)"] = rng.choice(services)
        define[f"w{at}(n)"] = f"product(x{at}/down{at}(i), (i, 1, n))"
    for load, length in (("u", len(nodes)), ("v", 2))[: rng.randint(1, 2)]:
        walk = rng.sample(nodes, length)
        for a, b in zip(walk, [*walk[1:], walk[0]], strict=True):
            rate, when = (
                (load, "true") if a is None else (f"{load}*down{a}({NAMES[a]})/x{a}", f"{NAMES[a]} >= 1")
            )
            rules.append(rule(here, state("pi", indices, {a: -1, b: 1}), rate, when))
    states = " and ".join([*(f"{n} >= 0" for n in indices), *[f"{' + '.join(indices)} == N"] * closed])
    return tables({here: states}, rules, {here: product_of(indices)}, define)


def cycles(rng):
    """Any weights, in several families, with flows that go round short cycles of states."""
    size, count = rng.choice([(1, 1), (1, 2), (1, 2), (1, 3), (2, 1), (2, 1)])
    indices, families = NAMES[:size], "ABC"[:count]
    define, states, solution, rules = lines(rng, len(indices)), {}, {}, []
    for family in families:
        states[state(family, indices)] = define[state(f"in_{family}", indices)] = space(rng, len(indices))
        define[state(f"w{family}", indices)] = (
            f"{rng.choice(['1', 's', '(m + 1)', '2**m'])}*{product_of(indices)}"
        )
        solution[state(family, indices)] = state(f"w{family}", indices)
    for load in ("u", "v")[: rng.randint(1, 2)]:
        stops = [
            (rng.choice(families), [rng.randint(-1, 1) for _ in indices]) for _ in range(rng.randint(2, 3))
        ]
        for at, (family, origin) in enumerate(stops):
            seen = [
                (f, {i: b - a for i, (a, b) in enumerate(zip(origin, to, strict=True))}) for f, to in stops
            ]
            target, step = seen[(at + 1) % len(stops)]
            rate = f"{load}*{state('w' + seen[0][0], indices, seen[0][1])}/{state('w' + family, indices)}"
            when = " and ".join(state(f"in_{f}", indices, offset) for f, offset in seen)
            rules.append(rule(state(family, indices), state(target, indices, step), rate, when))
    return tables(states, rules, solution, define)


def both_ways(rng):
    """A line over all the integers, or between -K and N, that may come back to 0 through a single state."""
    states = rng.choice(["true", "-K <= n <= N", "n <= N", "abs(n) <= K"])
    define = lines(rng, 2) | {"inside(n)": states}
    rules = [
        rule("pi(n)", "pi(n + 1)", "up0(n) if n >= 0 else down1(-n)", "inside(n + 1)"),
        rule("pi(n)", "pi(n - 1)", "down0(n) if n > 0 else up1(-n)", "inside(n - 1)"),
    ]
    solution = {"pi(n)": rng.choice(["w0(n) if n >= 0 else w1(-n)", "w0(max(n, 0))*w1(max(-n, 0))"])}
    if rng.random() < 0.5:
        return tables({"pi(n)": states}, rules, solution, define)
    rules += [rule("pi(n)", "rest()", "u", "n == 0"), rule("rest()", "pi(0)", "v")]
    return tables({"pi(n)": states, "rest()": "true"}, rules, solution | {"rest()": "u/v"}, define)


def batches(rng):
    """Jumps of many sizes one way, and single steps back that carry the same flow across each cut."""
    top, term = (
        rng.choice(["N", "N", "K + 2", "5"]),
        rng.choice(["1", "s**k", "k", "k*s**k", "binomial(k + 1, 2)"]),
    )
    define = lines(rng, 1) | {"size(k)": term}
    states, solution = {"pi(n)": f"0 <= n <= {top}"}, {"pi(n)": "w0(n)"}
    # Both sums are over the jumps from n, or to n, that cross the cut between n - 1 and n.
    if rng.random() < 0.5:
        rules = [
            rule("pi(n)", "pi(k)", "u*size(k)", f"n == 0 and 1 <= k <= {top}", "k"),
            rule("pi(n)", "pi(n - 1)", f"u*w0(0)*sum(size(j), (j, n, {top}))/w0(n)", "n >= 1"),
        ]
    else:
        rules = [
            rule("pi(n)", "pi(0)", "u*size(n)/w0(n)", "n >= 1"),
            rule("pi(n)", "pi(n + 1)", f"u*sum(size(j), (j, n + 1, {top}))/w0(n)", f"n < {top}"),
        ]
    if rng.random() < 0.4:  # A jump to any state, in proportion to its weight.
        rules.append(rule("pi(n)", "pi(k)", "v*w0(k)", f"0 <= k <= {top}", "k"))
    return tables(states, rules, solution, define)


def shares(rng):
    """Two lines whose total is shared out anew, by the law of the first given the total."""
    w0, w1, whole = rng.choice(
        [
            ("x0**n/factorial(n)", "x1**n/factorial(n)", "(x0 + x1)**n/factorial(n)"),
            ("x0**n", "x0**n", "(n + 1)*x0**n"),
            ("x0**n*(n + 1)", "x0**n", "binomial(n + 2, 2)*x0**n"),
            ("x0**n*rf(s, n)/factorial(n)", "x0**n", "x0**n*rf(s + 1, n)/factorial(n)"),
            ("rf(x0, n)/factorial(n)", "rf(x1, n)/factorial(n)", "rf(x0 + x1, n)/factorial(n)"),
        ]
    )
    states = "m >= 0 and n >= 0 and " + rng.choice(["m + n <= N", "m + n == N", "true"])
    define = {"w0(n)": w0, "w1(n)": w1, "whole(n)": whole, "inside(m, n)": states}
    speed = rng.choice(["u", "u*(m + n)", "u/(m + n + s)"])
    rate = f"{speed}*w0(k)*w1(m + n - k)/whole(m + n)"
    rules = [rule("pi(m, n)", "pi(k, m + n - k)", rate, "0 <= k <= m + n", "k")]
    if "==" not in states:
        rules += [
            rule("pi(m, n)", "pi(m + 1, n)", "v*w0(m + 1)/w0(m)", "inside(m + 1, n)"),
            rule("pi(m, n)", "pi(m - 1, n)", "v", "m >= 1"),
        ]
    return tables({"pi(m, n)": states}, rules, {"pi(m, n)": "w0(m)*w1(n)"}, define)


def endless(rng):
    """Geometric weights, with infinitely many sources or targets. The parameters s and x0 are below 1."""
    rules = [rule("pi(n)", "pi(n + 1)", "v*x0"), rule("pi(n)", "pi(n - 1)", "v", "n >= 1")]
    rules += rng.choice(
        [
            [rule("pi(n)", "pi(0)", "u"), rule("pi(n)", "pi(n + 1)", "u*x0/(1 - x0)")],
            [
                rule("pi(n)", "pi(0)", "u*n"),
                rule("pi(n)", "pi(n + 1)", "u*x0*((n + 1)/(1 - x0) + x0/(1 - x0)**2)"),
            ],
            [
                rule("pi(n)", "pi(n + k)", "u*(s*x0)**k", "k >= 1", "k"),
                rule("pi(n)", "pi(n - k)", "u*s**k", "1 <= k <= n", "k"),
            ],
            [
                rule("pi(n)", "pi(n + k)", "u*(s*x0)**k", "k >= 1", "k"),
                rule("pi(n)", "pi(n - 1)", "u*sum(s**j, (j, 1, n))/(1 - s*x0)", "n >= 1"),
            ],
        ]
    )
    return tables({"pi(n)": "n >= 0"}, rules, {"pi(n)": "x0**n"}, {}, ["3*x0 < 2", "3*s < 2"])


MAKERS = (reversible, reversible, network, cycles, cycles, both_ways, batches, shares, endless)
