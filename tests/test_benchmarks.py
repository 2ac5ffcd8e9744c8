"""The benchmarks lean on the package's insides, and no other test would notice a renaming."""

from importlib import import_module

import pytest

from tests.public import ROOT


@pytest.mark.parametrize("name", sorted(file.stem for file in ROOT.glob("benchmarks/*.py")))
def test_a_benchmark_finds_what_it_imports(name):
    try:
        assert import_module(f"benchmarks.{name}").__doc__
    except ModuleNotFoundError as error:
        if error.name not in ("pyvrp", "vroom", "ortools", "osrm"):
            raise
        pytest.skip(f"it needs {error.name}")
