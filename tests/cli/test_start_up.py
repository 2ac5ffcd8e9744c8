"""What a run loads, and what it leaves behind."""

import os
import pickle
import subprocess
import sys
from importlib import import_module

import pytest

import toptw
from tests.planning import SAMPLES
from tests.public import ROOT
from toptw.cli.main import COMMANDS
from toptw.jit import before_storing
from toptw.settings import RunOptions
from toptw.solver import second_compiler


def loaded_by_solving(folder):
    code = "import sys; from toptw.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, SAMPLES / "chao.txt", "--iterations", "1"]
    keywords = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True}
    return set(subprocess.check_output(command, **keywords).split())


def test_a_later_run_loads_nothing_that_it_has_no_use_for(tmp_path):
    toptw.solve(toptw.read(SAMPLES / "chao.txt"), iterations=1)
    unused = {"jinja2", "icalendar", "tqdm", "numba.np.arrayobj", "toptw.campaigns"}
    unused |= {"toptw.io.tables.columns", "toptw.reporting.pages"}
    loaded = loaded_by_solving(tmp_path)
    assert "numba" in loaded and not loaded & unused


def test_help_describes_every_command_and_imports_none():
    command = [sys.executable, "-v", "-m", "toptw", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    for name in COMMANDS:
        summary = import_module(f"toptw.cli.{name}".replace(" ", "_")).__doc__
        assert "".join(f"{name}{summary}".split()) in "".join(done.stdout.split())
        assert f"import 'toptw.cli.{name}'" not in done.stderr
    assert "import 'toptw.cli.main'" in done.stderr


@pytest.mark.parametrize("cores", [1, 2])
def test_a_second_compiler_needs_a_core_and_a_missing_kernel_and_ends_with_the_run(
    monkeypatch, cores
):
    started, launch = [], second_compiler._launch
    monkeypatch.setattr(second_compiler, "usable_cores", lambda: cores)
    monkeypatch.setattr(second_compiler, "_launch", lambda: started.append(launch()) or started[-1])
    with second_compiler.compiling_on_another_core(toptw.generate(3).problem, RunOptions()):
        assert not started
        for tell in before_storing * 2:
            tell()
        assert len(started) == cores - 1
    assert not before_storing and all(process.returncode is not None for process in started)


def test_the_second_compiler_gets_the_problem_and_works_through_it():
    with second_compiler._launch() as process:
        second_compiler._send(
            process.stdin, pickle.dumps((toptw.generate(3).problem, RunOptions()))
        )
        assert process.wait() == 0
