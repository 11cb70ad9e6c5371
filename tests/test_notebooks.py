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
    for cell in code_cells(fresh):
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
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


def write_notebook(path, source):
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(source)]), path)
    return str(path)


def test_running_a_notebook_twice_gives_the_same_file_and_leaves_nothing_else(tmp_path):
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


def test_a_failing_cell_stops_the_run_and_names_its_notebook(tmp_path):
    result = CliRunner().invoke(notebooks.main, [write_notebook(tmp_path / "bad.ipynb", "1 / 0")])
    assert result.exit_code == 1
    assert "Error: bad.ipynb" in result.stderr
    assert "ZeroDivisionError" in result.stderr
