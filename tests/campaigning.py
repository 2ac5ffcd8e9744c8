"""Instances and processes for the tests of campaigns."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

from benchmarks.large_instances import leuven_text
from tests.public import ROOT
from toptw.cli.main import main

PATIENCE_SECONDS = 240  # a first run may have to compile
UNPROVEN = ("--set", "bound.share=0")  # so that no run ends early


def write_instances(folder, stops=30, names=("town-1", "town-2")):
    folder.mkdir(exist_ok=True)
    for seed, name in enumerate(names):
        (folder / f"{name}.txt").write_text(leuven_text(stops, seed)[0])
    return folder


def toptw(*arguments):
    return main([str(argument) for argument in arguments])


@contextmanager
def toptw_process(*arguments):
    command = [sys.executable, "-m", "toptw", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def rows_in(folder):
    """The complete lines of a campaign's journal, read without toptw."""
    file = folder / "runs.jsonl"
    lines = file.read_text().split("\n")[:-1] if file.exists() else []
    return [json.loads(line) for line in lines]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
