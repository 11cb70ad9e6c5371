import json
import re

import nbformat
import pytest
from click.testing import CliRunner
from nbformat import v4

from tools import notebooks

MACHINE_PATH = re.compile(r"/(?:home|Users|root|tmp|work|var/folders)/|[A-Z]:\\Users|site-packages|\.venv")
each_notebook = pytest.mark.parametrize("path", notebooks.notebooks(), ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def kinds(notebook):
    """What each cell shows: text, a value or a figure. The last digits and pixels may vary by machine."""
    return [[output.output_type for output in cell.outputs] for cell in code_cells(notebook)]


def test_there_are_notebooks():
    assert notebooks.notebooks()


@each_notebook
def test_a_fresh_kernel_gives_the_kinds_of_output_that_are_stored(path):
    fresh = notebooks.run(path)
    for cell in code_cells(fresh):  # Matplotlib says so on standard error when it first lists its fonts.
        cell.outputs = [output for output in cell.outputs if "font cache" not in output.get("text", "")]
    assert kinds(fresh) == kinds(nbformat.read(path, as_version=4)), "run `make notebooks`"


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


def test_moving_a_slider_redraws_the_picture(tmp_path):
    notebook = nbformat.read(notebooks.FOLDER / "5-destination-mode.ipynb", as_version=4)
    moves = "before = bytes(picture.value)\nsliders[0].value = 15\nprint(bytes(picture.value) != before)"
    notebook.cells.append(v4.new_code_cell(moves))
    nbformat.write(notebook, tmp_path / "moved.ipynb")
    assert notebooks.run(tmp_path / "moved.ipynb").cells[-1].outputs[0].text == "True\n"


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


def test_a_failing_cell_stops_the_run_and_names_its_notebook(tmp_path):
    result = CliRunner().invoke(notebooks.main, [write_notebook(tmp_path / "bad.ipynb", "1 / 0")])
    assert result.exit_code == 1
    assert "Error: bad.ipynb" in result.stderr
    assert "ZeroDivisionError" in result.stderr
