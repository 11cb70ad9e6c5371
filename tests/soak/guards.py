"""Switches off each guard of the kernel in turn, and lists those that no test misses.

Run as `python -m tests.soak.guards [PART OF A PATH]... [--tests PATH]...`, for example
`python -m tests.soak.guards cells/ --tests tests/kernel/cells`.

Guards are read from the syntax; none is listed by hand, and none is exempt. A *refusal* is `raise`,
`continue`, a call of a function that never returns, the recording of a gap or a doubt, or the return of
nothing, None, False, ANY or an empty collection; in an expression, None, False or ANY. A *guard* is

- the condition of an `if` statement or expression, one of whose branches ends in a refusal; or of an `if`
  that returns, with a refusal as the next statement;
- the `and` that a predicate returns;
- a statement that calls a function of the kernel only for its check: the function can raise, and its
  name says `require`, `check` or `refuse`, or its value is thrown away, or it raises and stores nothing.

Each operand that can bring about the refusal alone, as in `a or b` and `not (a and b)`, is a guard by
itself. A guard *fires* when it refuses. Switched off, it is still evaluated, but its refusal is ignored.

The sources are instrumented as they are imported. Each test runs once with every guard on, to see that it
passes and which guards fire in it. Then each guard is switched off under those tests, cheapest first, until
one fails, hangs or runs out of memory. Every run is a fresh fork with empty caches, so no test hides a firing
from another. A firing at import, or in a program that a test starts, does not count.
"""

import ast
import gc
import mmap
import os
import re
import resource
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder, SourceFileLoader
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import click
import pytest

MEMORY = 4 << 30  # bytes of address space for one test, far more than any needs
SECONDS = 600  # by the clock, for a test that waits without computing
SLOWDOWN, GRACE = 5, 3  # A test hangs if it takes this many times its CPU time, and these seconds more.
CHECKS = re.compile("_?(require|check|refuse)")
REFUSED = re.compile(r"None|False|(\w+\.)?ANY")
EMPTY = ("[]", "()", "{}", "set()")  # a refusal only where it is returned
RECORDS = re.compile(r"\b(Gap\(|(gaps?|doubts?|failures)(\.append\(| \+?= ))")


class Guard(NamedTuple):
    path: Path
    node: ast.expr | ast.Expr  # a condition, or the statement that makes a call
    refuses_if: bool = True

    def __str__(self) -> str:
        text = " ".join(ast.unparse(self.node).split())
        role = "call" if isinstance(self.node, ast.Expr) else "refuses if" if self.refuses_if else "requires"
        return f"{os.path.relpath(self.path)}:{self.node.lineno}: {role} {text}"


def called(statement: ast.AST) -> str:
    """The name of the function, if the statement is a bare call."""
    if not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)):
        return ""
    return ast.unparse(statement.value.func).rpartition(".")[2]


def can_raise(function: ast.FunctionDef, through: set[str]) -> bool:
    nodes = list(ast.walk(function))
    used = (part for node in nodes if isinstance(node, ast.Call) for part in (node.func, *node.args))
    names = {getattr(part, "id", getattr(part, "attr", "")) for part in used}
    return any(isinstance(node, ast.Raise) for node in nodes) or bool(names & through)


def operands(test: ast.expr, refuses_if: bool) -> Iterator[tuple[ast.expr, bool]]:
    """The parts of a condition, each of which brings about the refusal alone."""
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        yield from operands(test.operand, not refuses_if)
    elif isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) == refuses_if:
        for part in test.values:
            yield from operands(part, refuses_if)
    else:
        yield test, refuses_if


class Syntax:
    """The modules of a folder, and their guards."""

    def __init__(self, folder: Path) -> None:
        self.trees = {path: ast.parse(path.read_bytes()) for path in sorted(folder.resolve().rglob("*.py"))}
        nodes = (node for tree in self.trees.values() for node in ast.walk(tree))
        functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
        self.failures = {f.name for f in functions if f.returns and ast.unparse(f.returns) == "NoReturn"}
        raising: set[str] = set()  # by themselves, or through a function of such a name
        while more := {f.name for f in functions if f.name not in raising and can_raise(f, raising)}:
            raising |= more
        self.checks = {f.name for f in functions if self.is_check(f)} & raising - self.failures - {"__init__"}

    def is_check(self, function: ast.FunctionDef) -> bool:
        nodes = list(ast.walk(function))
        has_value = function.returns is not None and ast.unparse(function.returns) != "None"
        stores = any(
            called(node) in ("append", "add")
            or (isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store))
            for node in nodes
        )
        return (
            bool(CHECKS.match(function.name))
            or has_value
            or (can_raise(function, self.failures) and not stores)
        )

    def refuses(self, node: ast.AST | None) -> bool:
        if isinstance(node, ast.Return):
            return node.value is None or self.refuses(node.value) or ast.unparse(node.value) in EMPTY
        if isinstance(node, ast.expr):
            return bool(REFUSED.fullmatch(ast.unparse(node)) or RECORDS.search(ast.unparse(node)))
        if isinstance(node, ast.Raise | ast.Continue) or called(node) in self.failures:
            return True
        is_simple = isinstance(node, ast.Expr | ast.Assign | ast.AugAssign)
        return is_simple and bool(RECORDS.search(ast.unparse(node)))

    def conditions(self, tree: ast.Module) -> Iterator[tuple[ast.expr, bool]]:
        """Each condition that leads to a refusal, with the truth value at which it does."""
        blocks = (getattr(node, part, None) for node in ast.walk(tree) for part in ("body", "orelse"))
        following = {a: b for c in blocks if isinstance(c, list) for a, b in zip(c, c[1:], strict=False)}
        returned = {node.value for node in ast.walk(tree) if isinstance(node, ast.Return)}
        for node in ast.walk(tree):
            if isinstance(node, ast.If):
                then, otherwise = node.body[-1], node.orelse[-1] if node.orelse else None
                if otherwise is None and isinstance(then, ast.Return):
                    otherwise = following.get(node)
            elif isinstance(node, ast.IfExp):
                then, otherwise = (ast.Return(x) if node in returned else x for x in (node.body, node.orelse))
            else:
                continue
            if self.refuses(then) or self.refuses(otherwise):
                yield node.test, self.refuses(then)
        for function in ast.walk(tree):
            if isinstance(function, ast.FunctionDef) and getattr(function.returns, "id", "") == "bool":
                for node in ast.walk(function):
                    if isinstance(node, ast.Return) and isinstance(getattr(node.value, "op", None), ast.And):
                        yield node.value, False

    def guards(self, path: Path) -> list[Guard]:
        tree = self.trees[path]
        parts = dict(part for condition in self.conditions(tree) for part in operands(*condition))
        guards = [Guard(path, node, refuses_if) for node, refuses_if in parts.items()]
        guards += [Guard(path, node) for node in ast.walk(tree) if called(node) in self.checks]
        return sorted(guards, key=lambda guard: (guard.node.lineno, guard.node.col_offset))


class Switches(ast.NodeTransformer):
    """Puts a switch on each guard, as its module is imported."""

    def __init__(self, trees: dict[Path, ast.Module], guards: list[Guard]) -> None:
        self.guards, self.off = guards, None
        self.fired = bytearray(len(guards))
        self.numbers = {guard.node: number for number, guard in enumerate(guards)}
        self.trees = {path: ast.fix_missing_locations(self.visit(tree)) for path, tree in trees.items()}

    def visit(self, node):
        self.generic_visit(node)
        if node not in self.numbers:
            return node
        number = self.numbers[node]
        if isinstance(node, ast.Expr):
            switch = ast.parse(f"__switches__.call({number})", mode="eval").body
            return ast.copy_location(ast.With([ast.withitem(switch)], [node]), node)
        switch = ast.parse("__switches__.condition", mode="eval").body
        return ast.copy_location(ast.Call(switch, [ast.Constant(number), node], []), node)

    def condition(self, number, value):
        if bool(value) != self.guards[number].refuses_if:
            return value
        self.fired[number] = 1
        return not value if number == self.off else value

    @contextmanager
    def call(self, number):
        try:
            yield
        except Exception as error:
            if type(error).__name__ == "OutOfTime":  # The clock is no part of the check.
                raise
            self.fired[number] = 1
            if number != self.off:
                raise

    def find_spec(self, name, path, target=None):
        spec = PathFinder.find_spec(name, path)
        tree = self.trees.get(Path(spec.origin).resolve()) if spec and spec.origin else None
        if tree is None:
            return None
        switches = self

        class Loader(SourceFileLoader):
            def exec_module(self, module):
                module.__switches__ = switches
                exec(compile(tree, self.path, "exec"), vars(module))

        spec.loader = Loader(name, spec.origin)
        return spec


class Run(NamedTuple):
    passed: bool
    seconds: float
    fired: bytes


class Trial:
    """A plugin of pytest that takes the place of its loop over the tests."""

    current: "Trial"  # Workers inherit it by the fork, since tests cannot be pickled.

    def __init__(self, switches: Switches, jobs: int) -> None:
        self.switches, self.jobs = switches, jobs
        self.tests: list[pytest.Item] = []
        self.runs: list[Run] = []
        self.survivors: list[str] | None = None
        Trial.current = self

    def pytest_runtest_logreport(self, report):
        if report.failed:
            os._exit(1)

    def run(self, test: pytest.Item, off: int | None = None, seconds: float = SECONDS) -> Run:
        with tempfile.TemporaryDirectory() as folder, mmap.mmap(-1, len(self.switches.guards)) as fired:
            if not (child := os.fork()):
                try:
                    tempfile.tempdir, self.switches.fired, self.switches.off = folder, fired, off
                    for stream in (1, 2):
                        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                    resource.setrlimit(resource.RLIMIT_CPU, (int(seconds), int(seconds)))
                    if sys.platform == "linux":
                        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
                    signal.alarm(SECONDS)
                    test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
                    os._exit(0)
                finally:
                    os._exit(1)
            _, status, usage = os.wait4(child, 0)
            return Run(status == 0, usage.ru_utime + usage.ru_stime, fired[:])

    @staticmethod
    def record(at: int) -> Run:
        return Trial.current.run(Trial.current.tests[at])

    @staticmethod
    def survival(number: int) -> str | None:
        """The line that reports a guard, or None if a test fails without it."""
        self = Trial.current
        firing = sorted((run.seconds, at) for at, run in enumerate(self.runs) if run.fired[number])
        if not all(self.run(self.tests[at], number, SLOWDOWN * cost + GRACE).passed for cost, at in firing):
            return None
        cause = f"fires in {len(firing)} test(s), none of which needs it" if firing else "never fires"
        return f"{self.switches.guards[number]}  [{cause}]"

    def pytest_runtestloop(self, session):
        if session.testsfailed or not session.items:
            return True
        self.tests = session.items
        for thing in gc.get_objects():  # What collecting the tests left in a cache would hide firings.
            if type(thing).__name__ == "_lru_cache_wrapper":
                thing.cache_clear()
        gc.freeze()
        click.echo(f"{len(self.switches.guards)} guards; running {len(self.tests)} tests with all of them on")
        with get_context("fork").Pool(self.jobs) as pool:
            self.runs = pool.map(Trial.record, range(len(self.tests)), 1)
        if failed := [test.nodeid for test, run in zip(self.tests, self.runs, strict=True) if not run.passed]:
            click.echo("\n".join(["These fail with every guard on:", *failed]))
            return True
        survivors = []
        with get_context("fork").Pool(self.jobs) as pool:
            for line in filter(None, pool.imap(Trial.survival, range(len(self.switches.guards)))):
                click.echo(line)
                survivors.append(line)
        self.survivors = survivors
        return True


@click.command()
@click.argument("parts", nargs=-1)
@click.option(
    "--tests", multiple=True, default=["tests/kernel"], help="A file or folder of tests; repeatable."
)
@click.option("--kernel", default="symbolic/kernel", type=Path, help="The folder that holds the guards.")
@click.option("--jobs", default=os.cpu_count(), help="How many tests run at once.")
@click.option("--list", "only_list", is_flag=True, help="List the guards, and run nothing.")
def main(parts, tests, kernel, jobs, only_list):
    """Switch off the guards of the files whose paths hold one of PARTS, or of all files."""
    syntax = Syntax(kernel)
    chosen = [path for path in syntax.trees if any(part in os.path.relpath(path) for part in parts or [""])]
    guards = [guard for path in chosen for guard in syntax.guards(path)]
    if not guards:
        raise click.UsageError(f"No file of {kernel} with such a path has a guard.")
    if only_list:
        click.echo("\n".join(map(str, guards)))
        return
    switches = Switches({path: syntax.trees[path] for path in chosen}, guards)
    sys.meta_path.insert(0, switches)
    trial = Trial(switches, jobs)
    options = ["-qq", "--capture=sys", "--tb=line", "-pno:cacheprovider", "-pno:faulthandler"]
    options.append("--assert=plain")  # Otherwise pytest imports zero_test.py itself, with no switches.
    pytest.main([*tests, *options], [trial])
    if trial.survivors is None:
        click.echo("No guard was tried: the tests must pass first.")
        raise SystemExit(2)
    click.echo(f"{len(trial.survivors)} of {len(guards)} guards survive")
    raise SystemExit(1 if trial.survivors else 0)


if __name__ == "__main__":
    main()
