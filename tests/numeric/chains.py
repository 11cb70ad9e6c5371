"""Short ways to write a chain, and references for it that share nothing with the linear solve."""

import itertools
import random
import warnings
from fractions import Fraction

import flint
import mpmath

import symbolic
from symbolic.numeric.evaluation import Evaluator

LINE, PLANE = {"p(n)": "n >= 0"}, {"p(a, b)": "a >= 0 and b >= 0"}


def chain(states, rules, measures, **keys):
    """A rule is (from, to, rate, when, for). A measure that is text is on the first family."""
    amount, first = "probability" if "time" in keys else "rate", next(iter(states))
    rules = [dict(zip(("from", "to", amount, "when", "for"), rule, strict=False)) for rule in rules]
    measures = {name: {first: mean} if isinstance(mean, str) else mean for name, mean in measures.items()}
    return symbolic.Model(states=states, transitions=rules, measures=measures, **keys)


def line(up, down, mean="n", states=LINE, more=(), **keys):
    rules = [("p(n)", "p(n + 1)", up), ("p(n)", "p(n - 1)", down, "n >= 1"), *more]
    return chain(states, rules, {"x": mean}, **keys)


def two_lines(first, second, mean):
    rules = [("p(a, b)", "p(a + 1, b)", first[0]), ("p(a, b)", "p(a - 1, b)", first[1], "a >= 1")]
    rules += [("p(a, b)", "p(a, b + 1)", second[0]), ("p(a, b)", "p(a, b - 1)", second[1], "b >= 1")]
    return chain(PLANE, rules, {"x": mean})


def tandem(arrival, first, second, mean="a + b"):
    rules = [("p(a, b)", "p(a + 1, b)", arrival), ("p(a, b)", "p(a - 1, b + 1)", first, "a >= 1")]
    return chain(PLANE, [*rules, ("p(a, b)", "p(a, b - 1)", second, "b >= 1")], {"x": mean})


def solved(model, **values):
    model = symbolic.load(model) if not isinstance(model, symbolic.Model) else model
    given = {name.rstrip("_"): Fraction(str(value)) for name, value in values.items()}
    return Evaluator(model, "linear solve").at({**model._chain.example, **given})


def line_mean(up, down, size, value=lambda n: n):
    """For births and deaths, by the product of their ratios in mpmath."""
    with mpmath.workdps(30):
        weight, total, moment = mpmath.mpf(1), 0, 0
        for n in range(size):
            total, moment = total + weight, moment + weight * value(n)
            weight = weight * up(n) / down(n + 1)
        return float(moment / total)


def exact_chances(size, rates):
    """In fractions. `rates` has a rate for each pair of states, in a chain with one closed class."""
    rows = [[Fraction(0)] * size for _ in range(size)]
    for (source, target), rate in rates.items():
        rows[target][source] += rate
        rows[source][source] -= rate
    rows[-1] = [Fraction(1)] * size
    matrix = flint.fmpq_mat([[flint.fmpq(x.numerator, x.denominator) for x in row] for row in rows])
    found = matrix.solve(flint.fmpq_mat([[0]] * (size - 1) + [[1]]))
    return [Fraction(int(found[k, 0].p), int(found[k, 0].q)) for k in range(size)]


def stiff_case(draw):
    """A finite chain with rates over up to 80 orders of magnitude, and the exact chance of a few states."""
    size, spread = draw.choice([3, 12, 25, 40]), draw.choice([1, 6, 15, 40])
    pairs = [(k, (k + 1) % size) for k in range(size)]
    pairs += [tuple(draw.sample(range(size), 2)) for _ in range(draw.randint(0, 2 * size))]
    rates = {pair: draw.randint(1, 9) * Fraction(10) ** draw.randint(-spread, spread) for pair in pairs}
    rules = [
        ("p(n)", f"p({target})", str(rate), f"n == {source}") for (source, target), rate in rates.items()
    ]
    chances, asked = exact_chances(size, rates), draw.sample(range(size), 3)
    model = chain({"p(n)": f"0 <= n < {size}"}, rules, {f"x{k}": f"1 if n == {k} else 0" for k in asked})
    return model, {f"x{k}": float(chances[k]) for k in asked}


def bands(draw, index, longest):
    """Births and deaths whose ratio changes from band to band: the rates' text, and the weights."""
    ends = list(itertools.accumulate(draw.randint(3, longest) for _ in range(draw.randint(1, 4))))
    ratios = [Fraction(draw.choice([1, 3, 6, 9, 10, 11, 15, 30, 90]), 10) for _ in ends]
    last = Fraction(draw.randint(1, 7), 10)
    text = "".join(f"{r} if {index} < {end} else " for r, end in zip(ratios, ends, strict=True)) + str(last)
    weights = [mpmath.mpf(1)]
    for n in range(ends[-1] + 600):
        ratio = next((r for r, end in zip(ratios, ends, strict=True) if n < end), last)
        weights.append(weights[-1] * ratio.numerator / ratio.denominator)
    total = sum(weights)
    return f"({text})", [weight / total for weight in weights]


def banded_line_case(draw):
    """Several modes, at any depth, in a queue whose speed switches without changing its distribution."""
    up, chances = bands(draw, "n", draw.choice([20, 300, 2000]))
    level, speed, switch = draw.randrange(len(chances) - 450), *(f"1e{draw.randint(-9, 9)}" for _ in range(2))
    rules = [("p(n)", "p(n + 1)", up), ("p(n)", "p(n - 1)", "1", "n >= 1"), ("p(n)", "q(n)", switch)]
    rules += [
        ("q(n)", "q(n + 1)", f"{speed}*{up}"),
        ("q(n)", "q(n - 1)", speed, "n >= 1"),
        ("q(n)", "p(n)", switch),
    ]
    measures = {"mean": "n", "high": f"1 if n >= {level} else 0", "low": f"1 if n <= {level} else 0"}
    mean = sum(n * chance for n, chance in enumerate(chances))
    right = {"mean": mean, "high": sum(chances[level:]), "low": sum(chances[: level + 1])}
    return chain(LINE | {"q(n)": "n >= 0"}, rules, measures), {k: float(x / 2) for k, x in right.items()}


def banded_plane_case(draw):
    """Two such queues side by side, in indices that may be sheared so that no mode lies on an axis."""
    shear = draw.choice([0, 1, -1])
    second = f"(b - {shear}*a)"
    (up, first_chances), (right, second_chances) = bands(draw, "a", 25), bands(draw, second, 25)
    rules = [("p(a, b)", f"p(a + 1, b + {shear})", up), ("p(a, b)", f"p(a - 1, b - {shear})", "1", "a >= 1")]
    rules += [("p(a, b)", "p(a, b + 1)", right), ("p(a, b)", "p(a, b - 1)", "1", f"{second} >= 1")]
    level, means = (
        draw.randint(0, 70),
        (sum(n * x for n, x in enumerate(c)) for c in (first_chances, second_chances)),
    )
    measures = {"product": f"a*{second}", "rare": f"1 if a >= {level} and {second} == 0 else 0"}
    model = chain({"p(a, b)": f"a >= 0 and {second} >= 0"}, rules, measures)
    return model, {
        "product": float(next(means) * next(means)),
        "rare": float(sum(first_chances[level:]) * second_chances[0]),
    }


def batch_case(draw):
    """Geometric batches at one server: the tail is geometric, with a known ratio."""
    more, load = Fraction(draw.randint(1, 8), 10), Fraction(draw.randint(1, 8), 10)
    ratio, level = more + load * (1 - more), draw.randint(1, 200)
    rules = [("p(n)", "p(n + k)", f"{load * (1 - more) ** 2}*({more})**(k - 1)", "k >= 1", "k")]
    model = chain(
        LINE,
        [*rules, ("p(n)", "p(n - 1)", "1", "n >= 1")],
        {"mean": "n", "high": f"1 if n >= {level} else 0"},
    )
    return model, {"mean": float(load / (1 - ratio)), "high": float(load * ratio ** (level - 1))}


def network_case(draw):
    """Two species that excite or inhibit each other, in a box. The reference solves all of the box."""
    rules, side = [], 110

    def response(other):
        half, top = draw.randint(5, 50), draw.randint(10, 70)
        step = f"{other} {draw.choice('<>')} {half}"
        smooth = f"{top}/(1 + ({other}/{half})**{draw.choice([2, 4])})"
        return draw.choice([smooth, f"{top} - {smooth}", f"({top} if {step} else 0)"])

    for own, up, down in (("a", "a + 1, b", "a - 1, b"), ("b", "a, b + 1", "a, b - 1")):
        speed = draw.choice(["1", "1", "1e-3", "30"])
        rules += [("p(a, b)", f"p({up})", f"{speed}*(1/2 + {response(draw.choice('ab'))})", f"{own} < K")]
        rules += [("p(a, b)", f"p({down})", f"{speed}*{own}")]
    jump = draw.choice([("a - 1, b + 1", "a/9", "b < K"), ("a - 2, b", "a*(a - 1)/400"), ("0, b", "1e-4")])
    rules.append(("p(a, b)", f"p({jump[0]})", *jump[1:]))
    event = f"a {draw.choice('<>')} {draw.randint(1, 70)} and b {draw.choice('<>')} {draw.randint(1, 70)}"
    states, measures = {"p(a, b)": "0 <= a <= K and 0 <= b <= K"}, {"a": "a", "event": f"1 if {event} else 0"}
    model = chain(states, rules, measures, integers=["K"], example={"K": 10**6})
    near, right = (solved(model, K=size).measures for size in (2 * side - 30, 2 * side))
    return model, {name: x for name, x in right.items() if abs(near[name] - x) <= 1e-10 * x}


CASES = (stiff_case, banded_line_case, banded_plane_case, batch_case, network_case)


def outcome(seed):
    """Is "right", "warned" or "refused"; or starts with "wrong". A bounded error must hold as stated."""
    with mpmath.workdps(30):
        model, right = CASES[seed % len(CASES)](random.Random(seed))
    try:
        with warnings.catch_warnings(action="error"):
            found = solved(model)
    except symbolic.InputError as error:
        return "refused" if "limit" in str(error) or "cannot bound" in str(error) else f"wrong: {error}"
    allowed = found.error if found.error_kind == "bounded" else max(found.error, 1e-8)
    for name, value in right.items():
        if not abs(found.measures[name] - value) <= allowed * value + 1e-307:
            return (
                f"wrong: {name} is {found.measures[name]!r}, not {value!r}, with the error {found.error:.0e}"
            )
    return "warned" if found.warnings else "right"
