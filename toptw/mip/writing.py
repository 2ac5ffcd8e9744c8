"""Writes a model of SCIP's as an LP or MPS file."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

import pyscipopt

from toptw.errors import InputError
from toptw.files import FilePath, atomic_file

_COMMENTS_AND_LAST_WORDS = {".lp": ("\\", b"\nEnd"), ".mps": ("*", b"\nENDATA")}


def require_model_ending(path: FilePath) -> None:
    if Path(path).suffix.lower() not in _COMMENTS_AND_LAST_WORDS:
        raise InputError("the name must end in .lp or .mps", file=path)


def write_model(scip: pyscipopt.Model, path: FilePath, remarks: Iterable[str] = ()) -> None:
    """The file begins with the `remarks`, as a comment of one line each."""
    suffix = Path(path).suffix.lower()
    comment, last_words = _COMMENTS_AND_LAST_WORDS[suffix]
    with atomic_file(path) as file, tempfile.TemporaryDirectory() as folder:
        written = Path(folder, f"model{suffix}")
        scip.writeProblem(str(written), verbose=False)
        file.writelines(f"{comment} {remark}\n".encode() for remark in remarks)
        with written.open("rb") as draft:
            draft.seek(max(0, written.stat().st_size - 100))
            if not draft.read().rstrip().endswith(last_words):  # SCIP reports no error
                raise OSError(
                    f"its draft in {Path(folder).parent} was cut short; is that disk full?"
                )
            draft.seek(0)
            shutil.copyfileobj(draft, file)
