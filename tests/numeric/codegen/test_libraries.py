"""The files that exported modules carry can stand in one file."""

from collections import Counter
from pathlib import Path

import symbolic.numeric
from symbolic.numeric.codegen.libraries import FILES
from symbolic.standalone.bundle import Library


def test_every_carried_file_is_listed_and_no_two_define_the_same_name():
    root = Path(symbolic.numeric.__file__).parent
    paths = {path for folder in FILES for path in root.glob(f"{folder}/[a-z]*.py")}
    assert paths == {root / folder / f"{name}.py" for folder, names in FILES.items() for name in names}
    defined = [{d.name for d in Library([path.read_text("utf-8")]).definitions} for path in paths]
    counts = Counter(name for names in defined for name in names)
    assert [name for name, count in counts.items() if count > 1] == []
    assert [name for name in counts if not name.isidentifier()] == []  # `A, B = ...` would be left out.
