"""Runs notebooks from a fresh kernel, for `make html`, `make notebooks` and the tests."""

import os
import shutil
import tempfile
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path

import click
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode
from traitlets.config import Config

from symbolic.errors import InputError
from symbolic.files import write_whole
from symbolic.paper.workers import CORES, GARBAGE_THRESHOLD, cores
from symbolic.progress import progress
from tools.pages import write_site

FOLDER = Path(__file__).parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_SLOWEST = ("3", "2", "7", "1", "8", "9")  # They start first, so that no core is left with one at the end.
_MOST_KERNELS = 4  # With more, all would wait for the slowest notebook.
_REDRAW_SECONDS = 0.25


def notebooks() -> list[Path]:
    return sorted(FOLDER.glob("*.ipynb"), key=lambda path: int(path.name.partition("-")[0]))


class _Run:
    """One notebook in a fresh kernel, which may use `share` cores. Another thread may watch it or stop it."""

    def __init__(self, path: Path, share: int) -> None:
        self.path, self.share, self.is_stopped = path, share, False
        self.client = NotebookClient(
            nbformat.read(path, as_version=4),
            kernel_name="python3",
            timeout=600,
            coalesce_streams=True,
            on_cell_start=self._unless_stopped,
            extra_arguments=[f"--IPKernelApp.exec_lines=__import__('gc').set_threshold({GARBAGE_THRESHOLD})"],
            shutdown_kernel="immediate",
        )

    def execute(self) -> NotebookNode:
        with tempfile.TemporaryDirectory() as scratch:
            # It runs in a copy of its folder, so the files that it writes stay out of the checkout.
            copy = shutil.copytree(self.path.parent, f"{scratch}/notebooks")
            # Sockets in a private folder, and so no port that another run or user could take.
            self.client.config = Config(KernelManager={"transport": "ipc", "ip": f"{scratch}/kernel"})
            limits = dict.fromkeys((CORES, "OMP_NUM_THREADS"), str(self.share))
            return _storable(self.client.execute(cwd=copy, env=os.environ | limits))

    def stop(self) -> None:
        self.is_stopped = True
        with suppress(AttributeError):  # There is no kernel yet, or no longer.
            self.client.km.provisioner.process.kill()

    def _unless_stopped(self, **cell: object) -> None:
        if self.is_stopped:
            raise CancelledError

    def __str__(self) -> str:
        count = sum(cell.cell_type == "code" for cell in self.client.nb.cells)
        return f"{self.path.stem}, cell {self.client.code_cells_executed} of {count}"


def run(path: Path) -> NotebookNode:
    """The notebook with fresh outputs."""
    return _Run(path, cores()).execute()


def run_all(paths: Sequence[Path]) -> Generator[tuple[Path, NotebookNode], None, None]:
    """Each notebook as it finishes, from a kernel on each core. Closing the iterator ends the kernels."""
    kernels = min(cores(), len(paths), _MOST_KERNELS)
    runs = [_Run(path, cores() // kernels) for path in sorted(paths, key=_place_in_line)]
    threads = ThreadPoolExecutor(kernels)
    try:
        pending = {threads.submit(each.execute): each for each in runs}
        while pending:
            with progress("Running", at_once=True) as begin:
                while not (done := wait(pending, _REDRAW_SECONDS, FIRST_COMPLETED).done):
                    begin("; ".join(str(each) for future, each in pending.items() if future.running()))
            for future in done:
                path = pending.pop(future).path
                try:
                    yield path, future.result()
                except (CellExecutionError, DeadKernelError) as error:
                    raise click.ClickException(f"{path.name}: {error}") from None
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for each in runs:
            each.stop()
        threads.shutdown()


def _place_in_line(path: Path) -> int:
    number = path.name.partition("-")[0]
    return _SLOWEST.index(number) if number in _SLOWEST else len(_SLOWEST)


def _storable(notebook: NotebookNode) -> NotebookNode:
    """Less all that would differ from one run or machine to the next."""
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
    chosen, finished = list(dict.fromkeys(paths)) or notebooks(), {}
    with closing(run_all(chosen)) as runs:
        for path, notebook in runs:
            finished[path] = notebook
            click.echo(f"[{len(finished)}/{len(chosen)}] {path.name}", err=True)
            if in_place:
                write_whole(path, nbformat.writes(notebook) + "\n")
    if html:
        try:
            with progress("Writing", at_once=True) as begin:
                begin("the pages")
                write_site(html, {path: finished[path] for path in chosen})
        except InputError as error:
            raise click.ClickException(str(error)) from None
        click.echo(f"The pages start at {html / 'index.html'}", err=True)


if __name__ == "__main__":
    main()
