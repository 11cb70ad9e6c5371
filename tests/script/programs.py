"""Runs programs where only SymPy can be imported, and changes one part of a program's text at a time."""

import ast
import json
import subprocess
import sys
from pathlib import Path

from symbolic.kernel.cells.cells import Stuck
from symbolic.script.checker.verdict import Failure
from symbolic.script.program import passing_program
from tests.proof.harness import model

ROOT = Path(__file__).parents[2]
BLOCK = "import sys; sys.modules.update(symbolic=None, flint=None, islpy=None)\n"
_RUN_EACH = """
import contextlib, io, json
for text in json.load(sys.stdin):
    try:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(text, "program", "exec"), {"__name__": "__main__"})
        print(json.dumps(printed.getvalue().splitlines()[-1]))
    except SystemExit as stop:
        print(json.dumps(stop.code))
"""
PASSED = "All checks passed."


def outcomes(texts):
    """The last words of each program. They share one process, in which `assert` does nothing."""
    command = [sys.executable, "-O", "-c", BLOCK + _RUN_EACH]
    done = subprocess.run(command, input=json.dumps(list(texts)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def passes(document):
    """Whether a program passes for these tables, with the search's certificates and no proof in front."""
    chain = model(document)._chain
    try:
        passing_program(chain, "a test", with_balance=bool(chain.solution))
    except (Failure, Stuck):
        return False
    return True


def lint(texts, folder):
    for at, text in enumerate(texts):
        (folder / f"program_{at}.py").write_text(text, encoding="utf-8")
    for command in (["check"], ["format", "--check"]):
        options = ["--no-cache", "--config", ROOT / "pyproject.toml", folder]
        done = subprocess.run(
            [sys.executable, "-m", "ruff", *command, *options], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout


def mutants(text):
    """Each is (the kind of change, what was changed, the new text)."""
    (checks,) = (node for node in ast.parse(text).body if getattr(node, "name", "") == "checks")
    lines = text.encode().splitlines(keepends=True)
    for kind, edits in _changes(checks):
        source = b"".join(lines)
        for node, template in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
            start = len(b"".join(lines[: node.lineno - 1])) + node.col_offset
            end = len(b"".join(lines[: node.end_lineno - 1])) + node.end_col_offset
            source = source[:start] + template.format(source[start:end].decode()).encode() + source[end:]
        node, template = edits[0]
        yield kind, f"line {node.lineno}: {template.format(ast.unparse(node))}", source.decode()


def survivors(text):
    """The changes after which the program does not say that it failed."""
    changed = list(mutants(text))
    results = zip(changed, outcomes(new for _, _, new in changed), strict=True)
    return [f"{kind}, {what}" for (kind, what, _), said in results if not str(said).startswith("FAILED")]


def _changes(checks):
    for node in ast.walk(checks):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "solution":
            for state, weight in zip(node.value.keys, node.value.values, strict=True):
                squares = (f" + {at}*{ast.unparse(index)}**2" for at, index in enumerate(state.args, 1))
                yield "weight", [(weight, f"({{}}) * (2{''.join(squares)})")]
        if not isinstance(node, ast.Call):
            continue
        name, given = ast.unparse(node.func), {keyword.arg: keyword.value for keyword in node.keywords}
        if name == "Rule" and ast.unparse(node.args[0]) != ast.unparse(node.args[1]):
            yield "rate", [(given["rate"], "2*({})")]
        elif name == "Equation":
            yield "equation", [(given["rate"], "1 + {}")]
            yield "equation", [(given["inflow"], f"{ast.unparse(node.args[0])} + {{}}")]
            if ast.unparse(given["inflow"]) != "0":
                # The solution still solves this one. Only the rules show that it is not their equation.
                yield "equation", [(given["rate"], "2*({})"), (given["inflow"], "2*({})")]
            yield from _regions(given["when"])
        elif name == "Identity":
            yield "identity", [(given["right"], "1 + {}")]
        elif name == "Telescope":
            yield "certificate", [(node.args[0].body, "1 + {}")]
        elif name == "Recurrence":
            yield "certificate", [(given["ratio"], "2*({})")]
        elif name == "Series":
            yield "certificate", [(node.args[0].body, "1 + {}")]
        elif name == "sp.sqrt":
            yield "root", [(node.args[0], "1 + {}")]
        elif name in ("given", "solved"):
            equations = (x for x in node.args if isinstance(x, ast.Call) and ast.unparse(x.func) == "sp.Eq")
            yield from (("assumption", [(equation.args[1], "1 + {}")]) for equation in equations)
        elif name in ("Termwise", "Reindex", "Signs", "Reduce", "Substitute"):
            yield "certificate", [(node, "Certificate()")]


def _regions(when):
    """Each bound, moved by 1 either way."""
    if isinstance(when, ast.Constant):
        yield "region", [(when, "False")]
    for node in ast.walk(when):
        is_equality = isinstance(node, ast.Call) and ast.unparse(node.func) == "sp.Eq"
        if is_equality or isinstance(node, ast.Compare):
            bound = node.args[1] if is_equality else node.comparators[0]
            yield from (("region", [(bound, template)]) for template in ("{} + 1", "{} - 1"))
