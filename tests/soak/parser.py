"""A fuzzer for model files: `python -m tests.soak.parser [--cases N] [--first SEED]`.

An even seed damages a real file, which must then be refused cleanly, or load, survive being
written out, and go through the commands without a crash. An odd seed invents an expression, which
must have the value that Python itself gives the same text, also after a trip through SymPy.
"""

import random
import re
import tempfile
import traceback
import warnings
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from math import prod
from pathlib import Path

import click
import sympy
from click.testing import CliRunner

import symbolic
from symbolic import cli, clock
from symbolic.kernel.language import tree
from symbolic.model import catalogue
from tests.model.support import FUNCTIONS, load, meaning, value

SAMPLES = [
    path.read_text(encoding="utf-8")
    for folder in (catalogue.FOLDER, Path(__file__).parents[1] / "data" / "format-1")
    for path in sorted(folder.glob("*.toml"))
]
TOKEN = re.compile(r"\w+|\*\*|[<>=!]=|\S")
PIECES = [
    *"()[]{},.=<>+-*/^!%\"'\\#\n\t\0\x1b\u00a0\u2212≤≠λµ²₁\u202e\U0001f600",
    *(
        "**",
        "==",
        '"""',
        " if ",
        " else ",
        " and ",
        " not ",
        "true",
        "oo",
        "0",
        "-1",
        "1/0",
        "0**-1",
        "1e999",
    ),
    *("9**9**9", "sum(", "min(", "factorial(", "(n < 1)", "lambda", "n", "k", "[[transition]]", "[define]"),
]
VALUES = [
    *("true", "0", "-1", "2.5", "nan", "1979-05-27", '""', "[]", "[[]]", "{}", "[1, 2]", "{ a = 1 }"),
    *('"true"', '"oo"', '"1/0"', '"0"', '"n"', '"pi(n)"', '"1/0 < 1"', '["k", "k"]', '"\\u001b[2J"'),
]
ENCODINGS = ["utf-8"] * 12 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "shift_jis"]
COMMANDS = ["equations", "prove", "eval", "latex"]
POINT = {"lam": Fraction(3, 2), "mu": Fraction(5), "n": 3, "c": 2, "k": 1}


def damage(text, rng):
    lines = text.split("\n")
    at = rng.choice([i for i, line in enumerate(lines) if line and line[0] != "#"] or [0])
    line, other = lines[at], rng.choice(rng.choice([text, text, *SAMPLES]).split("\n"))
    key, _, right = line.partition(" = ")
    tokens = list(TOKEN.finditer(line))
    start, end = rng.choice(tokens).span() if tokens else (0, 0)
    names = re.findall(r"\w+", "".join(re.findall(r'"[^" ]*"', text))) or ["n"]
    invented = re.sub(r"\b(lam|mu|c)\b", lambda _: rng.choice(names), Inventor(rng).number(2)[0])
    lines[at] = rng.choice(
        [
            "",
            f"{line}\n{other}",
            f"{key} = {rng.choice(VALUES)}",
            f"{key} = {other.partition(' = ')[2]}",
            f"{other.partition(' = ')[0]} = {right}",
            f'{key} = "{invented}"',
            line[:start] + line[end:],
            line[:start] + rng.choice(PIECES) + line[rng.choice([start, end]) :],
            line[:start] + line[start:end] * rng.choice([2, 70, 3000]) + line[end:],
            line[:start] + rng.choice(names) + line[end:],
            line[:start] + f"({invented})" + line[end:],
            re.sub(r"\b\d\b", lambda _: str(rng.randint(-2, 4)), line),
        ]
    )
    return "\n".join(lines)


def check_file(rng, folder, commands):
    text = rng.choice(SAMPLES)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        text = damage(text, rng)
    data = text.encode(rng.choice(ENCODINGS), "replace")
    try:
        model = load(folder, data[: rng.randrange(len(data))] if rng.random() < 0.02 else data)
    except symbolic.InputError as error:
        message = str(error)
        assert message.startswith(str(folder)) and len(message) < 1000 and "\x1b" not in message, message
        return "file refused"
    assert meaning(load(folder, model.to_toml())) == meaning(model)
    str((model.assumptions, model.definitions, model.states, model.transitions, model.solution))
    with suppress(symbolic.InputError):
        model.subs(dict.fromkeys(model.parameters[:1], 1))
    for command in commands:
        with clock.time_limit(3):
            result = CliRunner().invoke(cli.main, [command, str(folder / "model.toml")])
        assert result.exit_code <= 3 or "OutOfTime" in result.stderr, f"{command}: {result.stderr[-1500:]}"
    return "file read"


class Inventor:
    """Random expressions, each as the model's text and as Python's, with few parentheses."""

    def __init__(self, rng):
        self.rng = rng

    def fill(self, forms, depth):
        form = self.rng.choice(forms)
        ours, python = form if isinstance(form, tuple) else (form, form.replace("^", "**"))
        makers = {"N": self.number, "A": self.affine, "C": self.condition}
        for hole in dict.fromkeys(re.findall(r"\b[NAC]\d\b", ours)):
            parts = makers[hole[0]](depth - 1)
            ours, python = ours.replace(hole, parts[0]), python.replace(hole, parts[1])
        return ours, python

    def affine(self, depth):
        leaves = ["n", "c", "k", "0", "1", "2", "-n", "2*c"]
        forms = ["A1 + A2", "A1 - A2", "-(A1)", "min(A1, A2)", "max(A1, A2)", "abs(A1)", "(A1 if C1 else A2)"]
        return self.fill(leaves + forms * (depth > 0), depth)

    def condition(self, depth):
        leaves = [f"A1 {sign} A2" for sign in tree.COMPARISONS] + ["A1 <= A2 < A3"]
        return self.fill(leaves + ["C1 and C2", "C1 or C2", "not C1", "(C1)"] * 2 * (depth > 0), depth)

    def number(self, depth):
        forms = [
            *(
                "N1 + N2",
                "N1 - N2",
                "N1*N2",
                "N1 / N2",
                "-N1",
                "(N1)",
                "(N1)**(A1)",
                "mu^-c*N1",
                "N1*lam^2^-0",
            ),
            *("(N1 if C1 else N2)", "(N1 if C1 else N2 if C2 else N3)"),
            *("factorial(A1)", "binomial(N1, A1)", "rf(N1, A1)"),
            ("sum(N1, (k, A1, A2))", "total(lambda k: N1, A1, A2)"),
            ("product(N1, (n, A1, A2))", "product(lambda n: N1, A1, A2)"),
            *("f(N1, A1)", "g"),
        ]
        return self.fill(forms if depth > 0 else ["lam", "mu", "n", "k", "2", "0.1", "1e1"], depth)


# These reuse the names of their callers, which must not be captured.
SHORTHANDS = {"g": "mu + c", "f(mu, n)": "sum(mu*g + k, (k, 1, n))"}


def python_value(source):
    def over(term, low, high):
        return [term(Fraction(i)) for i in range(int(low), int(high) + 1)]

    names = {**FUNCTIONS, **{name: Fraction(x) for name, x in POINT.items()}, "F": Fraction}
    names["total"] = lambda *args: Fraction(sum(over(*args)))
    names["product"] = lambda *args: Fraction(prod(over(*args)))
    names["g"] = names["mu"] + names["c"]
    names["f"] = lambda x, n: names["total"](lambda k: x * names["g"] + k, 1, n)
    return eval(re.sub(r"\b\d[\d.e]*", r"F('\g<0>')", source), names)


def model_of(weight):
    keys = {"parameters": ["lam", "mu"], "integers": ["c"], "states": {"x(n, k)": "true"}}
    return symbolic.Model(**keys, define=SHORTHANDS, solution={"x(n, k)": weight})


def weight_of(model):
    return value(model._chain.solution["x"].formula.full, POINT)


def check_expression(rng):
    source, python = Inventor(rng).number(rng.randint(1, 3))
    try:
        expected = python_value(python)
    except ZeroDivisionError:
        return "expression undefined"
    model = model_of(source)
    assert weight_of(model) == expected, source
    assert weight_of(model_of(tree.text(model._chain.solution["x"].formula.written))) == expected, source
    assert weight_of(model.subs(mu=POINT["mu"], c=POINT["c"])) == expected, source
    (seen,) = model.solution.values()
    # SymPy marks an undefined part even if it is not used, and may drop a Piecewise's last case.
    if not seen.has(sympy.zoo, sympy.nan) and all(
        p.args[-1].cond == sympy.true for p in seen.atoms(sympy.Piecewise)
    ):
        assert weight_of(model_of(seen)) == expected, source
    return "expression agreed"


def check(seed, folder, commands=()):
    """Run one case, and say how it ended."""
    rng = random.Random(seed)
    return check_expression(rng) if seed % 2 else check_file(rng, folder, commands)


@click.command()
@click.option("--cases", default=10_000, show_default=True)
@click.option("--first", default=0, help="The first seed.")
def main(cases, first):
    """Feed the reader damaged files and random expressions."""
    warnings.simplefilter("ignore", UnicodeWarning)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for count, seed in enumerate(range(first, first + cases), 1):
            try:
                outcomes[check(seed, Path(folder), COMMANDS)] += 1
            except Exception:
                outcomes["FAILED"] += 1
                click.echo(f"Failed: --first {seed} --cases 1\n{traceback.format_exc(-2)}", err=True)
            if count % 1000 == 0:
                click.echo(f"{count:,} of {cases:,}", err=True)
    for outcome, count in sorted(outcomes.items()):
        click.echo(f"{count:8,}  {outcome}")
    raise SystemExit(1 if outcomes["FAILED"] else 0)


if __name__ == "__main__":
    main()
