"""Files are written whole or not at all."""

import errno
from pathlib import Path

import pytest

from symbolic import InputError
from symbolic.files import write_whole


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def half(path, data):
        path.write_text(data[:2].decode())
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "out.tex"
    path.write_text("old")
    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(InputError, match="out.tex: cannot be written .No space left"):
        write_whole(path, "new text")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_replaced_file_keeps_its_permissions_and_the_links_to_it(tmp_path):
    path, link = tmp_path / "out.py", tmp_path / "link.py"
    path.touch(0o700)
    link.symlink_to(path)
    write_whole(link, "new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o700


def test_missing_folders_are_made(tmp_path):
    write_whole(tmp_path / "a" / "b" / "out.tex", "λ")
    assert (tmp_path / "a" / "b" / "out.tex").read_bytes() == "λ".encode()


@pytest.mark.parametrize("target", [".", "file/below", "x" * 300])
def test_an_impossible_path_is_refused(target, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Choose another path"):
        write_whole(tmp_path / target, "text")
