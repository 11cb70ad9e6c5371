"""Runs notebooks from a fresh kernel, for `make html`, `make notebooks` and the tests."""

import shutil
import tempfile
from pathlib import Path

import click
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from traitlets.config import Config

from symbolic.errors import InputError
from symbolic.files import write_whole
from tools.pages import write_site

FOLDER = Path(__file__).parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def notebooks() -> list[Path]:
    return sorted(FOLDER.glob("*.ipynb"), key=lambda path: int(path.name.partition("-")[0]))


def run(path: Path) -> NotebookNode:
    """The notebook with fresh outputs, less all that would differ from one run or machine to the next."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        # It runs in a copy of its folder, so the files that it writes stay out of the checkout.
        copy = shutil.copytree(path.parent, f"{scratch}/notebooks")
        # Sockets in a private folder, and so no port that another run or user could take.
        config = Config(KernelManager={"transport": "ipc", "ip": f"{scratch}/kernel"})
        client = NotebookClient(
            notebook, kernel_name="python3", timeout=600, coalesce_streams=True, config=config
        )
        client.execute(cwd=copy)
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _is_worth_storing(output)]
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET, None)
    return notebook


def _is_worth_storing(output: NotebookNode) -> bool:
    """Neither a line of progress that has been wiped, nor a widget that shows nothing without a kernel."""
    if output.get("name") == "stderr":
        return any(line.rstrip("\r").rpartition("\r")[2].strip() for line in output.text.split("\n"))
    data = output.get("data", {})
    return WIDGET not in data or bool(data.keys() - {WIDGET, "text/plain"})


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--html", type=click.Path(file_okay=False, path_type=Path), help="Export to this folder.")
@click.option("--in-place", is_flag=True, help="Store the outputs in the notebooks.")
def main(paths: tuple[Path, ...], html: Path | None, in_place: bool) -> None:
    """Run the notebooks PATHS, or all of them."""
    chosen, finished = paths or notebooks(), {}
    for count, path in enumerate(chosen, 1):
        click.echo(f"[{count}/{len(chosen)}] {path.name}", err=True)
        try:
            finished[path] = run(path)
        except CellExecutionError as error:
            raise click.ClickException(f"{path.name}: {error}") from None
        if in_place:
            write_whole(path, nbformat.writes(finished[path]) + "\n")
    if html:
        try:
            write_site(html, finished)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        click.echo(f"The pages start at {html / 'index.html'}", err=True)


if __name__ == "__main__":
    main()
