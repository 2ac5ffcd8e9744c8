"""The kernel cache under faults, on a package of two tiny kernels."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.public import ROOT
from toptw.jit import kernel

CALLER = """
from callee import offset
from toptw.jit import kernel

@kernel
def answer(number):
    return number + offset()

print(answer(40))
"""
CALLEE = """
from toptw.jit import inner

@inner
def offset():
    return {}
"""


@pytest.fixture
def launch(tmp_path):
    sources = tmp_path / "kernels"
    sources.mkdir()
    (sources / "caller.py").write_text(CALLER)
    (sources / "callee.py").write_text(CALLEE.format(2))

    def launch(cache=tmp_path / "cache"):
        settings = {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.Popen(
            [sys.executable, sources / "caller.py"],
            env=os.environ | settings | {"TOPTW_CACHE_DIR": str(cache)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return launch


def answer_and_whether_compiled(process):
    out, err = process.communicate()
    assert process.returncode == 0, err
    return int(out), "compiling" in err


def test_only_the_first_run_compiles_until_a_callee_changes(launch, tmp_path):
    assert answer_and_whether_compiled(launch()) == (42, True)
    assert answer_and_whether_compiled(launch()) == (42, False)
    (tmp_path / "kernels" / "callee.py").write_text(CALLEE.format(3))
    assert answer_and_whether_compiled(launch()) == (43, True)


def test_nothing_needs_to_be_writable(launch, tmp_path):
    (tmp_path / "a-file").touch()
    before = set(tmp_path.rglob("*"))
    assert answer_and_whether_compiled(launch(tmp_path / "a-file" / "cache")) == (42, True)
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_rebuilt(launch, tmp_path, pattern):
    launch().communicate()
    (stored,) = tmp_path.rglob(pattern)
    content = stored.read_bytes()
    middle = len(content) // 2
    stored.write_bytes(content[:middle] + b"\xff" * 64 + content[middle + 64 :])
    assert answer_and_whether_compiled(launch()) == (42, True)
    assert answer_and_whether_compiled(launch()) == (42, False)


def test_two_first_runs_at_once_leave_a_good_cache(launch):
    assert [answer_and_whether_compiled(run)[0] for run in [launch(), launch()]] == [42, 42]
    assert answer_and_whether_compiled(launch()) == (42, False)


def test_kernels_run_without_reference_counting():
    """The flag is private to numba; were it ignored, the search would be many times slower."""
    with pytest.raises(Exception, match="NRT"):
        kernel(lambda: np.zeros(3).sum())()


def test_a_user_without_a_home_runs_uncached(monkeypatch):
    def no_home():
        raise RuntimeError("Could not determine home directory.")

    for variable in ("TOPTW_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr("pathlib.Path.home", no_home)
    assert kernel(lambda: 42)() == 42
