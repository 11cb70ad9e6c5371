"""Input beyond the limits is refused at once, and input just within them is read."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from symbolic import limits
from tests.model.support import CLEAN, edited, load

# The kernel ends the process at 4 GB, or at 10 seconds of its own work, however busy the machine is.
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
if sys.platform == "linux":
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
import symbolic
try:
    symbolic.load(sys.argv[1])
except symbolic.InputError as error:
    print(error)
"""


def rate(text):
    return edited("2*mu", text)


def defined(*lines):
    return edited("[states]", "\n".join([*lines, "[states]"]))


def names(count):
    return [f"x{i}" for i in range(count)]


BEYOND = {
    "file size": CLEAN + "#" * limits.FILE_BYTES,
    "parentheses": rate("(" * 5000 + "mu" + ")" * 5000),
    "signs": rate("-" * 5000 + "mu"),
    "divisions": edited("1.5", '"1' + "/1" * 5000 + '"'),
    "chained comparisons": edited("n >= 1", "0 < (" * 45 + "n" + ") < 1" * 45),
    "terms": rate("mu+" * 300_000 + "mu"),
    "a tower": rate("9**9**9"),
    "a tower in an unused shorthand": defined('x = "9**9**9"'),
    "a tower in the example": edited("1.5", '"9^9^9"'),
    "a tower in an exponent": rate("2**(n + 9**9)"),
    "an exponent": rate("mu**1000000000"),
    "powers of powers": rate("((2*mu)**9999)**9999"),
    "a factorial": rate("factorial(10**9)"),
    "a power of a factorial": rate("factorial(9999)**9999"),
    "a long product": rate("product(2, (i, 1, 10**12))"),
    "a long sum of powers": rate("sum(mu**k, (k, 0, 10**9))"),
    "a sum of long fractions": rate("+".join(f"1/(10**999 + {i})" for i in range(2500))),
    "digits in text": rate("9" * 500_000),
    "digits in TOML": edited("1.5", "9" * 500_000),
    "hexadecimal digits": edited("1.5", "0x" + "f" * 500_000),
    "a decimal exponent": edited("1.5", "1e999999999"),
    "doubling shorthands": defined('x0 = "mu"', *(f'x{i + 1} = "x{i} + x{i}"' for i in range(60))),
    "doubling arguments": defined(
        '"f0(x)" = "x*x"', *(f'"f{i + 1}(x)" = "f{i}(f{i}(x))"' for i in range(60))
    ),
    "a chain of shorthands": defined('x0 = "mu"', *(f'x{i + 1} = "x{i}"' for i in range(1500))),
    "many large shorthands": defined(f'x = "{"mu+" * 9000}1"', *(f'{x} = "x"' for x in names(1500))),
    "indices": edited('"pi(n)" = "0', f'"pi({", ".join(names(limits.INDICES + 1))})" = "0'),
    "for names": edited("when", f"for = {names(limits.INDICES + 1)}\nwhen"),
    "parameters": edited('["c"]', str(names(50_000))),
    "assumptions": edited('["c >= 1"]', str(["c>0"] * 100_000)),
    "shorthands": defined(*(f"{x} = 1" for x in names(50_000))),
    "rules": CLEAN + '[[transition]]\nfrom = "pi(n)"\nto = "pi(n)"\nrate = 1\n' * limits.RULES,
    "nested lists": "title = " + "[" * 100_000,
    "a dotted key": "a." * 400_000 + "a = 1",
}


def capped(content, folder):
    path = folder / "model.toml"
    path.write_text(content, encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("case", BEYOND)
def test_input_beyond_a_limit_is_refused_at_once(case, tmp_path):
    message = capped(BEYOND[case], tmp_path).removeprefix(str(tmp_path))
    assert "the limit" in message and len(message) < 500


@pytest.mark.parametrize(
    "content",
    ['title = "é' + '\\"' * 400_000, 'title = """é' + '\\"""' * 200_000, rate("x" * 900_000)],
    ids=["open string", "open long string", "long name"],
)
def test_long_nonsense_gets_a_short_message(content, tmp_path):
    assert 0 < len(capped(content, tmp_path)) < 700


@pytest.mark.parametrize(
    "text",
    [
        "(" * 50 + "mu" + ")" * 50,
        "".join(f"{i}*mu if n == {i} else " for i in range(45)) + "mu",
        "+".join(["0.1*mu"] * 5000),
        f"mu**{limits.EXPONENT}",
        "1e1000 * 1e-1000",
        "factorial(500) * 500**(n - 500)",
        "min(n, 100000) * (lambda/mu)**(n - 100000)",
    ],
    ids=["parentheses", "cases", "terms", "exponent", "digits", "500 servers", "100,000 servers"],
)
def test_input_within_the_limits_is_read(text, tmp_path):
    assert len(load(tmp_path, rate(text))._chain.rules) == 2


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[2] / "docs" / "model-format.md").read_text(encoding="utf-8")
    stated = re.findall(r"\d+", page.partition("## Limits")[2].replace(",", ""))
    values = {name: value for name, value in vars(limits).items() if name.isupper() and name != "BITS"}
    assert {name for name, value in values.items() if f"{value:.0f}" not in stated} == set()
