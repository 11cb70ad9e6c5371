import copy
import json
import os
import re

import nbformat
import pytest
from click.testing import CliRunner
from nbformat import v4

from tools import notebooks
from tools.staleness import stale_cells

MACHINE_PATH = re.compile(r"/(?:home|Users|root|tmp|work|var/folders)/|[A-Z]:\\Users|site-packages|\.venv")
SLIDERS = notebooks.FOLDER / "5-destination-mode.ipynb"
each_notebook = pytest.mark.parametrize("path", notebooks.notebooks(), ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def assert_current(path, fresh):
    stale = stale_cells(nbformat.read(path, as_version=4), fresh)
    assert not stale, "\n".join(["run `make notebooks`", *stale])


def test_there_are_notebooks():
    assert notebooks.notebooks()


@pytest.mark.parametrize(
    "path", [p for p in notebooks.notebooks() if p != SLIDERS], ids=lambda path: path.stem
)
def test_a_fresh_kernel_gives_the_outputs_that_are_stored(path):
    assert_current(path, notebooks.run(path))


def showing(text):
    outputs = [v4.new_output("stream", text=text)]
    return v4.new_notebook(cells=[v4.new_code_cell(outputs=outputs)])


@pytest.mark.parametrize(
    "stored, fresh, is_stale",
    [
        ("Balance: proved", "Balance: refuted", True),
        ("in 11 regions", "in 12 regions", True),
        ("seed 12345678901234", "seed 12345678901235", True),
        ("share 0.31", "share 0.32", True),
        ("error +3.5%", "error -3.5%", True),
        ("mean 0.123456789", "mean 0.123456791", True),
        ("mean 0.12346", "mean 0.123456789", True),
        ("weight 1.25e-09", "weight 2.25e-09", True),
        ("one line", "one line\nand another", True),
        ("mean 0.123456789", "mean 0.123456790", False),
        ("mean 0.30000000000000004", "mean 0.3", False),
        ("residual 2.2e-16", "residual  0.0", False),
        ("took 0.31 s", "took 12 s", False),
    ],
)
def test_an_output_is_stale_unless_only_its_rounding_or_a_time_differs(stored, fresh, is_stale):
    assert bool(stale_cells(showing(stored), showing(fresh))) == is_stale


def test_a_changed_formula_or_a_missing_plot_is_stale_and_other_pixels_are_not():
    stored = nbformat.read(notebooks.FOLDER / "4-numbers.ipynb", as_version=4)
    fresh = copy.deepcopy(stored)
    shown = [output.get("data", {}) for cell in code_cells(fresh) for output in cell.outputs]
    formula, plot = (next(data for data in shown if kind in data) for kind in ("text/latex", "image/png"))
    plot["image/png"] = "AAAA"
    assert stale_cells(stored, fresh) == []
    formula["text/latex"] = formula["text/latex"].replace(r"\mu_{1}", r"\mu_{2}", 1)
    del plot["image/png"]
    assert len(stale_cells(stored, fresh)) == 2


@each_notebook
def test_the_stored_outputs_are_those_of_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert not [cell for cell in cells if "execution" in cell.metadata]
    for output in outputs:
        output.get("data", {}).pop("image/png", None)
    assert not MACHINE_PATH.findall(json.dumps(notebook))


@each_notebook
def test_no_notebook_uses_an_output_widget(path):
    # nbclient can wait for ever on a cell that fills one (its issue 312). Redraw an Image widget instead.
    assert not re.search(r"ipywidgets\.(interact|Output)", path.read_text(encoding="utf-8"))


def test_the_notebook_with_sliders_is_current_and_moving_one_redraws_the_picture(tmp_path):
    notebook = nbformat.read(SLIDERS, as_version=4)
    moves = "before = bytes(picture.value)\nsliders[0].value = 15\nprint(bytes(picture.value) != before)"
    notebook.cells.append(v4.new_code_cell(moves))
    nbformat.write(notebook, tmp_path / "moved.ipynb")
    fresh = notebooks.run(tmp_path / "moved.ipynb")
    assert fresh.cells.pop().outputs[0].text == "True\n"
    assert_current(SLIDERS, fresh)


@pytest.mark.parametrize("stem", ["1-one-sided", "2-finding-the-product-form", "3-two-sided"])
def test_each_equation_that_a_section_cites_is_displayed_in_its_notebook(stem):
    cells = nbformat.read(notebooks.FOLDER / f"{stem}.ipynb", as_version=4).cells
    shown = (
        output.get("data", {})
        for cell in cells
        if cell.source != "paper"
        for output in cell.get("outputs", [])
    )
    text = "\n".join(data.get(kind, "") for data in shown for kind in ("text/markdown", "text/latex"))
    text += "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    displayed = set(re.findall(r"(?:\\text\{|aligned\} )\((D?\d+)", text))
    cited = set(re.findall(r"(?<=\s)\((D?\d+)\)(?! \\quad)", text))
    assert cited and cited <= displayed


@pytest.mark.parametrize(
    "right, wrong",
    [
        ("mu_2 + x * theta_s", "mu_1 + x * theta_s"),
        ("sympy.rf(a / b + 2, m - 1)", "sympy.rf(a / b + 1, m - 1)"),
        ("/ theta_s + 1, n)", "/ theta_s, n)"),
    ],
)
def test_a_slip_in_a_rule_or_a_formula_fails_an_assertion(right, wrong):
    notebook = nbformat.read(notebooks.FOLDER / "1-one-sided.ipynb", as_version=4)
    program = "\n".join(cell.source for cell in code_cells(notebook))
    assert program.count(right) == 1
    with pytest.raises(AssertionError):
        exec(program.replace(right, wrong).partition("inspect.getsource")[0] + ")", {"display": print})


def write_notebook(path, source):
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(source)]), path)
    return str(path)


def test_running_a_notebook_twice_gives_the_same_file_and_leaves_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr("tools.pages.MANUAL", [])
    source = (
        "import ipywidgets\nopen('litter', 'w').close()\ndisplay(ipywidgets.IntSlider())\nprint(6 * 70707)"
    )
    path = tmp_path / "one.ipynb"
    arguments = [write_notebook(path, source), "--in-place", "--html", str(tmp_path / "html")]
    stored = set()
    for _ in range(2):
        assert CliRunner().invoke(notebooks.main, arguments).exit_code == 0
        stored.add(path.read_text())
    assert len(stored) == 1
    assert "424242" in stored.pop()
    assert "424242" in (tmp_path / "html" / "one.html").read_text(encoding="utf-8")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["html", "one.ipynb"]


def test_a_notebook_is_shown_progress_and_stores_warnings_alone(tmp_path):
    source = """import sys
from unittest import mock
from symbolic.progress import progress
with mock.patch.object(sys.stderr, "write", wraps=sys.stderr.write) as write:
    with progress("Work", at_once=True) as begin:
        begin("one")
assert write.call_args_list[0].args == ("\\rWork: one",)"""
    write_notebook(tmp_path / "quiet.ipynb", source)
    assert notebooks.run(tmp_path / "quiet.ipynb").cells[0].outputs == []
    assert notebooks._is_worth_storing(v4.new_output("stream", name="stderr", text="Careful\n\rWork\r    \r"))


def test_a_failing_cell_ends_the_other_kernels_and_names_its_notebook(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "2")
    sign = f"import os, pathlib, time\nsign = pathlib.Path({str(tmp_path / 'pid')!r})\n"
    endless = write_notebook(
        tmp_path / "endless.ipynb", f"{sign}sign.write_text(str(os.getpid()))\ntime.sleep(500)"
    )
    bad = write_notebook(tmp_path / "bad.ipynb", f"{sign}while not sign.exists(): time.sleep(0.1)\n1 / 0")
    result = CliRunner().invoke(notebooks.main, [endless, bad])
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)
    assert result.exit_code == 1
    assert "Error: bad.ipynb" in result.stderr
    assert "ZeroDivisionError" in result.stderr
