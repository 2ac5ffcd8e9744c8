import io
import json
import zipfile
from random import Random

import numpy as np
import pytest

from tests.mutation import ROUNDS, mutated
from tests.pooling import full_pool, line_pool
from tests.public import ROOT
from toptw import InputError, RoutePool
from toptw.io.formats import pool_file

SAMPLE = ROOT / "tests" / "samples" / "pool-1.npz"


def members():
    with zipfile.ZipFile(SAMPLE) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(contents):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_the_first_format_stays_readable():
    instance, pool = line_pool()
    stored = RoutePool.load(SAMPLE)
    assert list(stored) == [route._replace(source="unknown") for route in pool]
    assert stored.best_profit == 6
    assert len(stored.checked_table(instance)) == 5


@pytest.mark.parametrize(
    ("seed", "name"), list(enumerate(["p", "p.npz", "p.pool", "p.json", "é p.lp"]))
)
def test_a_pool_comes_back_under_any_name(tmp_path, seed, name):
    _, instance, pool = full_pool(seed)
    for saved in (pool, RoutePool.empty(instance)):
        saved.save(tmp_path / name)
        assert [path.name for path in tmp_path.iterdir()] == [name]
        assert list(RoutePool.load(tmp_path / name)) == list(saved)


def test_numpy_alone_reads_a_pool(tmp_path):
    _, pool = line_pool()
    pool.save(tmp_path / "p")
    with np.load(tmp_path / "p", allow_pickle=False) as file:
        ids = np.array(json.loads(file["header.json"])["stop_ids"])
        routes = np.split(ids[file["stops"]], file["offsets"][1:-1])
    assert [tuple(route) for route in routes] == [route.stops for route in pool]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("header.json", b'{"kind": "toptw route pool", "format": 2}', "upgrade"),
        ("header.json", b"[]", "not a route pool"),
        ("stops.npy", as_npy(np.array([{}], dtype=object)), "array of numbers"),
        ("stops.npy", as_npy(np.full(8, 2**32)), "int32"),
        ("stops.npy", as_npy(np.zeros(8)).replace(b"(8,), }     ", b"(8000000,),}"), "flat"),
        ("profit.npy", as_npy(np.zeros(4)), "do not fit"),
        ("best.npy", as_npy(np.array([9])), "out of range"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_member_is_named(name, content, message):
    with pytest.raises(InputError, match=f"^given: .*{message}"):
        pool_file.parse(zipped(members() | {name: content}), "given")


def test_damaged_pools_raise_nothing_but_input_errors():
    rng, whole, parts, refused = Random(0), SAMPLE.read_bytes(), members(), 0
    instance, _ = line_pool()
    for _ in range(ROUNDS):
        name = rng.choice(list(parts))
        for content in (mutated(whole, rng), zipped(parts | {name: mutated(parts[name], rng)})):
            try:
                pool = pool_file.parse(content, "damaged")
                assert len(list(pool)) == len(pool.checked_table(instance))
            except InputError:
                refused += 1
    assert refused > ROUNDS
