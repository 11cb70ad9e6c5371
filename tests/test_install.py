"""The package works once installed, far from the checkout. Nothing here needs the network."""

import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of what a build reads, so that building leaves the checkout alone."""
    folder = tmp_path / "source"
    shutil.copytree(ROOT / "symbolic", folder / "symbolic", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture
def wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)  # by way of the source archive
    return next(source.glob("dist/*.whl"))


@pytest.fixture
def git_url(source, git):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), ("commit", "--no-verify", "--message", "Test")):
        run(git, *identity, *step, cwd=source)
    return f"git+{source.as_uri()}"


def package_files(folder):
    return {file.relative_to(folder) for file in folder.rglob("*.*") if file.suffix in (".py", ".toml")}


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_the_installed_command_proves_the_paper(origin, source, tmp_path, request):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    (packages,) = home.glob("lib/*/site-packages")
    # Borrow the dependencies. Python does not follow the .pth files there, so not the editable checkout.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    options = ("--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed")
    run(python, "-m", "pip", "install", *options, request.getfixturevalue(origin), cwd=tmp_path)
    assert package_files(packages / "symbolic") == package_files(source / "symbolic")
    shutil.rmtree(source)

    found = run(python, "-c", "import symbolic; print(symbolic.__file__)", cwd=tmp_path)
    assert Path(found.strip()).samefile(packages / "symbolic" / "__init__.py")
    run(home / "bin" / "symbolic", "prove", "two-sided", cwd=tmp_path)
    if origin == "git_url":  # It installs the same files, so the whole paper is run once.
        return
    run(home / "bin" / "symbolic", "paper", "--out", "out", cwd=tmp_path)
    written = {file.name for file in (tmp_path / "out").glob("*.*") if file.stat().st_size}
    assert written == {file.name for file in (ROOT / "generated").glob("[!.]*.*")} != set()
