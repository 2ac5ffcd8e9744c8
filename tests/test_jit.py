"""The kernel cache under faults, on a package of two tiny kernels."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import caching, codegen, compiler

from tests.public import ROOT
from toptw.jit import (
    address_of,
    bundle,
    cache_home,
    call_at,
    folders,
    inner,
    kernel,
    outlined,
    passes,
)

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
FORKING = """
import gc, os, signal, threading, time
from toptw.budget import Budget
from toptw.jit import caching

entered, original = threading.Event(), {0}

def stalled(*arguments):
    entered.set()
    time.sleep(0.2)
    return original(*arguments)

{0} = stalled
(loading := threading.Thread(target=answer, args=(40,))).start()
entered.wait()
if not os.fork():
    signal.alarm(120)  # only so that a fault cannot hang the tests
    budget = Budget(0.01)
    while not budget.expired:
        pass
    print(int(answer(40.0)) if gc.isenabled() else 0, flush=True)
    os._exit(0)
loading.join()
os.wait()
"""
WITH_KERNELS = ("search", "exact", "mip", "checking")


@pytest.fixture
def launch(tmp_path):
    sources = tmp_path / "kernels"
    sources.mkdir()
    (sources / "caller.py").write_text(CALLER)
    (sources / "callee.py").write_text(CALLEE.format(2))

    def launch(cache=tmp_path / "cache", **settings):
        settings |= {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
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


@pytest.mark.parametrize(
    ("edited", "compiled_anew"),
    [
        ("plans/certificate.py", {"checking", "exact"}),
        ("ticks.py", set(WITH_KERNELS)),
        ("io/reading.py", set()),
        ("reporting/pages/report.py", set()),
    ],
)
def test_an_upgrade_compiles_anew_just_the_kernels_that_draw_on_it(tmp_path, edited, compiled_anew):
    copy = shutil.copytree(ROOT / "toptw", tmp_path / "toptw")
    code = "import sys; from toptw.jit.folders import *; print(*map(folder_for, sys.argv[1:]))"
    command = [sys.executable, "-c", code, *(copy / name / "any.py" for name in WITH_KERNELS)]
    with (copy / edited).open("a") as source:
        source.write("ADDED = 1\n")
    after = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    before = {str(folders.folder_for(ROOT / "toptw" / name / "any.py")) for name in WITH_KERNELS}
    assert {Path(new).name.split("-")[0] for new in set(after) - before} == compiled_anew


def test_the_key_follows_imports_as_pythons_parser_reads_them():
    sources = {one for name in WITH_KERNELS for one in folders.drawn_on(ROOT / "toptw" / name)}
    for source in (one for one in sources if one.parent.name != "jit"):
        names = set()
        for node in ast.parse(source.read_bytes()).body:
            if isinstance(node, ast.ImportFrom):
                assert not node.level
                names |= {node.module, *(f"{node.module}.{one.name}" for one in node.names)}
            elif isinstance(node, ast.Import):
                names |= {one.name for one in node.names}
        paths = [ROOT / name.replace(".", "/") for name in names if name.startswith("toptw")]
        files = {file for path in paths for file in (path / "__init__.py", Path(f"{path}.py"))}
        assert set(folders._imported_by(source)) == set(filter(Path.is_file, files))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    "stalled", ["caching.KernelCache.load_overload", "caching._announce_compilation"]
)
def test_a_fork_while_another_thread_loads_a_kernel_leaves_the_child_working(
    launch, tmp_path, stalled
):
    caller = CALLER.replace("print(answer(40))", FORKING.format(stalled))
    (tmp_path / "kernels" / "caller.py").write_text(caller)
    assert answer_and_whether_compiled(launch())[0] == 42


def test_nothing_needs_to_be_writable(launch, tmp_path):
    (tmp_path / "a-file").touch()
    before = set(tmp_path.rglob("*"))
    assert answer_and_whether_compiled(launch(tmp_path / "a-file" / "cache")) == (42, True)
    assert set(tmp_path.rglob("*")) == before


def test_a_damaged_cache_is_rebuilt(launch, tmp_path):
    launch().communicate()
    (stored,) = tmp_path.rglob("*.bin")
    content = stored.read_bytes()
    middle = len(content) // 2
    stored.write_bytes(content[:middle] + b"\xff" * 64 + content[middle + 64 :])
    assert answer_and_whether_compiled(launch()) == (42, True)
    assert answer_and_whether_compiled(launch()) == (42, False)


def test_two_first_runs_at_once_leave_a_good_cache(launch):
    assert [answer_and_whether_compiled(run)[0] for run in [launch(), launch()]] == [42, 42]
    assert answer_and_whether_compiled(launch()) == (42, False)


def test_machines_with_different_processors_share_a_folder_but_no_code(launch, tmp_path):
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    at_once = [launch(), launch(**plain)]
    assert [answer_and_whether_compiled(run) for run in at_once] == [(42, True)] * 2
    first, _ = (tmp_path / "cache").glob("*/*")
    first.unlink()
    again = [launch(), launch(**plain)]
    assert sorted(map(answer_and_whether_compiled, again)) == [(42, False), (42, True)]


def test_the_same_model_with_fewer_instructions_gets_code_of_its_own(launch):
    """As in a virtual machine that hides some of them."""
    launch().communicate()
    assert answer_and_whether_compiled(launch(NUMBA_CPU_FEATURES="")) == (42, True)


def test_a_kernel_can_call_one_that_came_from_the_cache(launch, tmp_path):
    with (tmp_path / "kernels" / "caller.py").open("a") as caller:
        caller.write("import os\nif 'TWICE' in os.environ: print(kernel(lambda: answer(5))())")
    launch().communicate()
    assert launch(TWICE="").communicate()[0].split() == ["42", "7"]


def test_kernels_run_without_reference_counting():
    """The flag is private to numba; were it ignored, the search would be many times slower."""
    with pytest.raises(Exception, match="NRT"):
        kernel(lambda: np.zeros(3).sum())()


def test_a_user_without_a_home_runs_uncached(monkeypatch):
    def no_home(*_, **__):
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("TOPTW_CACHE_DIR", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_path", no_home)
    assert kernel(lambda: 42)() == 42


def test_the_private_parts_of_numba_that_the_cache_leans_on_are_there():
    """Were one renamed, our override of it would be passed over in silence."""
    plain = numba.njit(lambda: 42)
    assert isinstance(plain._cache, caching.NullCache)
    assert callable(compiler.CompileResult._rebuild) and callable(compiler.CompileResult._reduce)
    assert Path(kernel(lambda: 42).stats.cache_path).parent == cache_home()


def test_a_cached_kernel_loads_without_the_compiler(launch, tmp_path):
    with (tmp_path / "kernels" / "caller.py").open("a") as caller:
        caller.write("import sys; sys.exit('numba.np.arrayobj' in sys.modules)")
    assert launch().wait() == 1
    assert answer_and_whether_compiled(launch()) == (42, False)


def test_whole_numbers_of_any_width_share_one_compilation():
    doubled = inner(lambda number: 2 * number)
    both = numba.njit(_nrt=False)(lambda numbers: doubled(numbers[0]) + doubled(7))
    assert both(np.array([14], np.int32)) == 42
    assert len(doubled.dispatcher.signatures) == 1


def test_an_inner_function_is_translated_only_as_part_of_its_kernel():
    for hook in (
        "_optimize_functions",
        "_optimize_final_module",
        "_finalize_final_module",
        "serialize_using_object_code",
        "_ensure_finalized",
        "_get_module_for_linking",
        "finalize",
    ):
        assert callable(getattr(codegen.JITCodeLibrary, hook))
    doubled = inner(lambda number: 2 * number)
    assert numba.njit(_nrt=False)(lambda: doubled(21))() == 42
    (compiled,) = doubled.dispatcher.overloads.values()
    assert compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name) == 0


def test_a_bundle_reaches_inner_functions_whole():
    @bundle
    class Part(NamedTuple):
        values: np.ndarray
        absent: None

    @bundle
    class Whole(NamedTuple):
        factor: int
        part: Part

    last = inner(lambda part: part.values[-1, -1])
    scaled = numba.njit(_nrt=False)(lambda whole: whole.factor * last(whole.part))
    assert scaled(Whole(6, Part(np.arange(8).reshape(2, 4), None))) == 42


def test_a_kernel_calls_another_at_its_address():
    @kernel
    def add(totals, amount):
        totals[0] += amount

    totals = np.array([40])
    caller = numba.njit(_nrt=False)(lambda address, own: call_at(address, (own, len(own) + 1)))
    caller(address_of(add, totals, 2), totals)
    assert totals[0] == 42


def test_an_outlined_function_stays_one_of_its_own():
    doubled = outlined(lambda number: 2 * number)
    assert numba.njit(_nrt=False)(lambda: doubled(21))() == 42
    (compiled,) = doubled.dispatcher.overloads.values()
    assert b"noinline" in set(
        compiled.library.get_function(compiled.fndesc.mangled_name).attributes
    )


def test_the_passes_that_are_left_out_are_numbas():
    """Were one renamed, it would run again in silence."""
    state = SimpleNamespace(func_ir=None, flags=compiler.Flags())
    steps = compiler.DefaultPassBuilder.define_nopython_pipeline(state).passes
    assert {step.name() for step, _ in steps} > passes._NEEDLESS | passes._FOR_CLOSURES


def test_entries_of_arrays_are_reached_as_numpy_reaches_them():
    def shuffled(cube, flags, strided):
        for at in range(-3, 3):
            cube[at % 2, np.int8(at), np.uint8(3)] += cube[-1, at, at] * 1.5 + strided[at, 1]
            flags[at] = cube[1][at][-2] % 3 == 0 and not flags[at - 1]

    found = []
    for run in (shuffled, kernel(shuffled)):
        cube, flags = np.arange(24, dtype=np.float32).reshape(2, 3, 4), np.zeros(4, bool)
        run(cube, flags, np.arange(30).reshape(5, 6)[::2, ::3])
        found.append((cube.tolist(), flags.tolist()))
    assert found[0] == found[1]


def test_the_callees_of_an_inner_function_come_with_it():
    doubled = outlined(lambda number: 2 * number)
    twice = outlined(lambda number: doubled(doubled(number)))
    for compiled in (kernel, numba.njit(_nrt=False)):
        assert compiled(lambda: twice(10) + doubled(1))() == 42
