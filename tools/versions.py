"""Runs the tests on the oldest, or the newest, versions that the package is meant to work with.

`minimum` is the oldest Python that pyproject.toml admits, with the least version of each dependency.
`newest` is the newest Python here that the dependencies have wheels for, with their latest versions.
Each gets an environment of its own, which is made afresh.
"""

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import click

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
Version = tuple[int, ...]
OLDEST: Version = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))


def least(requirement: str) -> str:
    """The requirement that only its least version meets: scipy==1.15 for scipy>=1.15."""
    if not re.fullmatch(r"[\w-]+>=[\d.]+", requirement):
        raise click.ClickException(f"pyproject.toml has `{requirement}`. Write it as NAME>=VERSION.")
    return requirement.replace(">=", "==")


def version_of(python: str) -> Version | None:
    """None if it does not run."""
    if not shutil.which(python):
        return None
    done = subprocess.run(
        [python, "-c", "import sys; print(*sys.version_info[:2])"], capture_output=True, text=True
    )
    return tuple(map(int, done.stdout.split())) if done.returncode == 0 else None


def on_path() -> dict[Version, str]:
    """For each version of Python, the first that runs."""
    files = (file for folder in os.get_exec_path() for file in sorted(Path(folder).glob("python3*")))
    pythons: dict[Version, str] = {}
    for file in files:
        if re.fullmatch(r"python3(\.\d+)?", file.name) and (version := version_of(str(file))):
            pythons.setdefault(version, str(file))
    return pythons


def candidates(which: str, named: str | None) -> list[str]:
    """The interpreters to try, in turn."""
    if named:
        if (version_of(named) or ()) < OLDEST:
            raise click.ClickException(f"{named} is no Python {_text(OLDEST)} or later. Name one that is.")
        return [named]
    pythons = on_path()
    if which == "minimum":
        versions = [version for version in pythons if version == OLDEST]
        wanted = f"Python {_text(OLDEST)}"
    else:
        versions = [version for version in pythons if version > OLDEST]
        wanted = f"Python newer than {_text(OLDEST)}"
    if not versions:
        raise click.ClickException(f"no {wanted} is on the PATH. Install one, or {_how_to_name(which)}")
    return [pythons[version] for version in sorted(versions, reverse=True)]


def _text(version: Version) -> str:
    return ".".join(map(str, version))


def _how_to_name(which: str) -> str:
    return f"name one: make versions {which.upper()}_PYTHON=/path/to/python3"


def installed(python: str, folder: Path, pins: list[str]) -> bool:
    """Whether the package and its tools went into a new environment. No dependency is compiled."""
    click.echo(f"Installing into {folder}, for {python}: {' '.join(pins) or 'the latest versions'}")
    names = ",".join(least(requirement).partition("==")[0] for requirement in PROJECT["dependencies"])
    pip = [str(folder / "bin" / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    steps = (
        [python, "-m", "venv", "--clear", str(folder)],
        [*pip, "--only-binary", names, "--editable", f"{ROOT}[notebooks,test]", *pins],
    )
    return all(subprocess.run(step).returncode == 0 for step in steps)


@click.command(context_settings={"ignore_unknown_options": True}, help=__doc__)
@click.argument("which", type=click.Choice(["minimum", "newest"]))
@click.argument("for_pytest", nargs=-1)
@click.option("--python", metavar="PATH", help="The interpreter, if it is not to be sought on the PATH.")
@click.option(
    "--under",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default=ROOT / "build",
    help="The folder that holds the environments.  [default: build]",
)
def main(which: str, for_pytest: tuple[str, ...], python: str | None, under: Path) -> None:
    folder = under / f"venv-{which}"
    pins = [least(requirement) for requirement in PROJECT["dependencies"]] if which == "minimum" else []
    if not any(installed(candidate, folder, pins) for candidate in candidates(which, python)):
        raise click.ClickException(
            "the dependencies could not be installed, for the cause above. "
            f"If they have no wheels for that Python, {_how_to_name(which)}"
        )
    tests = [str(folder / "bin" / "python"), "-m", "pytest", *for_pytest]
    raise SystemExit(subprocess.run(tests, cwd=ROOT).returncode)


if __name__ == "__main__":
    main()
