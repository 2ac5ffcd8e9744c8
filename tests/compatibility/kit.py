"""What the compatibility tests share: the samples, the promised keys, and the command line."""

import csv
import io
import json
import logging
import os
import runpy
import signal
import subprocess
import sys
import time
import zipfile
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import toptw

SAMPLES = Path(__file__).parent / "release-1.0.0"
PATIENCE = 600  # seconds; only a hang reaches it, even with a cold kernel cache

# In cross.json a van can drive a-b (30), c (15) or d (7), and nothing that mixes them.
CROSS_FINGERPRINT = "8f178fa9e590d9a410cdf6579407a783"
CROSS_BEST = [["a", "b"], ["c"]]
CROSS_WEAK = [["a"], ["d"]]
EVERY_KEY_FINGERPRINT = "d10f273dae78a47db30c0b190efc78f1"
EVERY_KEY_BEST = [["007", "mill"], ["farm"]]

DEFAULTS = {
    "search.perturbation": "strings",
    "search.elites": 28,
    "memory.starts": True,
    "memory.admit": "near-best",
    "memory.tolerance": 0.03,
    "memory.capacity": 100_000,
    "memory.evict": "worst-solution",
    "relinking.path": "leap",
    "packing.rounds": 10,
    "packing.columns": 400,
    "packing.overlap": True,
    "packing.feed_back": True,
    "bound.share": 0.1,
}
THESIS = DEFAULTS | {
    "search.perturbation": "giant-tour",
    "search.elites": 10,
    "memory.admit": "accepted",
    "relinking.path": "stepwise",
    "packing.rounds": 0,
    "bound.share": 0,
}


def visit(*values):
    return dict(zip(("stop", "arrival", "wait", "start", "departure"), values, strict=True))


# The only best plan of every-key.json, in the keys of a result that do not depend on the run.
EVERY_KEY_RESULT = {
    "status": "optimal",
    "profit": 54.5,
    "bound": 54.5,
    "routes": EVERY_KEY_BEST,
    "vehicles": ["van", "bike"],
    "schedule": [
        [visit("007", 490, 0, 490, 520), visit("mill", 534, 36, 570, 615)],
        [visit("farm", 552, 0, 552, 612)],
    ],
    "unvisited": ["isle"],
    "unserved_required": [],
    "travel": 52,
    "rounding": "matrix, up to 6 decimals",
    "fingerprint": EVERY_KEY_FINGERPRINT,
    "settings": DEFAULTS,
}

# Why CROSS_BEST leaves each stop out, the most profitable first.
_NO_PLAN_WITH_IT = {"position": None, "routes": None, "drops": [], "adds": [], "loss": None}
CROSS_REASONS = [
    {"stop": "far", "profit": 50, "reason": "unreachable", "misses_by": 75} | _NO_PLAN_WITH_IT,
    {
        "stop": "d",
        "profit": 7,
        "reason": "no room",
        "misses_by": 11.142136,
        "position": {"vehicle": "van-2"},  # before and after c miss by the same
        "drops": ["c"],
        "adds": [],
        "loss": 8,
        "proven": True,
    },
    {"stop": "shut", "profit": 3, "reason": "closed", "misses_by": None} | _NO_PLAN_WITH_IT,
]


def assert_holds(found, promised, where="value"):
    """Equality, except that a record may have more keys, or an object more attributes."""
    if isinstance(promised, dict):
        for key, value in promised.items():
            own = found[key] if isinstance(found, dict) else getattr(found, key)
            assert_holds(own, value, f"{where}.{key}")
    elif isinstance(promised, list):
        assert isinstance(found, list), f"{where} is {found!r}, not a list"
        assert len(found) == len(promised), f"{where} is {found!r}, not {promised!r}"
        for at, value in enumerate(promised):
            assert_holds(found[at], value, f"{where}[{at}]")
    else:
        assert found == promised, f"{where} is {found!r}, not {promised!r}"


def assert_tells_of_its_run(record):
    """The keys that a result and a campaign's row share, and whose values vary."""
    assert record["version"] == toptw.__version__
    assert record["seconds"] >= 0 and record["iterations"] >= 0
    assert record["phases"] and record["history"]
    for phase in record["phases"].values():
        assert phase.keys() >= {"runs", "iterations", "seconds", "improvements", "gain"}
    for moment in record["history"]:
        assert moment.keys() >= {"seconds", "iterations", "phase", "profit", "bound"}
    assert record["history"][-1]["profit"] == record["profit"]


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_rows(folder):
    lines = Path(folder, "runs.jsonl").read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def write(name, content):
    text = content if isinstance(content, str) else json.dumps(content)
    Path(name).write_text(text, encoding="utf-8")
    return name


class Output(NamedTuple):
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(command, status=0):
    """`python -m toptw COMMAND` in this process, which saves loading the kernels each time."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.getsignal(number))
        stack.enter_context(patch.object(sys, "argv", ["toptw", *command.split()]))
        stack.enter_context(patch.object(logging.root, "handlers", []))
        # A time limit covers start-up, for which the time of earlier tests must not be taken.
        for name in ("thread_time", "process_time"):
            stack.enter_context(patch.object(time, name, _from_now(getattr(time, name))))
        stack.enter_context(redirect_stdout(out))
        stack.enter_context(redirect_stderr(err))
        try:
            runpy.run_module("toptw", run_name="__main__")
            code = 0
        except SystemExit as end:
            code = end.code or 0
    output = Output(*(stream.buffer.getvalue().decode() for stream in (out, err)))
    assert code == status, f"toptw {command} gave {code}, not {status}:\n{output.err}"
    return output


def start(command):
    """`python -m toptw COMMAND` as a process, on the same copy of the package."""
    paths = [str(Path(toptw.__file__).parent.parent), os.environ.get("PYTHONPATH")]
    return subprocess.Popen(
        [sys.executable, "-m", "toptw", *command.split()],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def _from_now(clock):
    zero = clock()
    return lambda: clock() - zero


def pool_of_members(members_file, path):
    """A pool is kept as text, and zipped again here."""
    members = read_json(members_file)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps(members.pop("header.json")))
        for name, (kind, values) in members.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.array(values, dtype=kind))
    return toptw.RoutePool.load(path)
