import shutil

import pytest

import toptw
from tests.compatibility.kit import CROSS_WEAK, SAMPLES


@pytest.fixture(autouse=True)
def among_the_samples(tmp_path, monkeypatch):
    """Each test works in a copy of the samples, so that none can change them."""
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "samples"))


@pytest.fixture
def cross():
    return toptw.read(SAMPLES / "cross.json")


@pytest.fixture
def every_key():
    return toptw.read(SAMPLES / "every-key.json")


@pytest.fixture
def town():
    """Too large to be proven optimal before the search has gone through its phases."""
    return toptw.generate(60, seed=1, vehicles=3)


@pytest.fixture
def pool(cross):
    """Four routes, which pack to 45 although the best plan among them collects 17."""
    pool = toptw.RoutePool.empty(cross)
    pool.add_plan(cross, CROSS_WEAK)
    pool.add(cross, [["a", "b"], ["c"]])
    return pool
