"""What Windows and clusters of mixed Pythons need, by their documented behaviour."""

import pickle
import sys
from types import SimpleNamespace

import pytest

from tests.campaigning import write_instances
from toptw import InputError, machine
from toptw.campaigns import journal, local
from toptw.campaigns.cases import select_cases
from toptw.campaigns.runs import Run


def test_windows_locks_a_byte_that_no_row_reaches(tmp_path, monkeypatch):
    locked = set()

    def locking(descriptor, mode, length):
        assert (mode, length) == ("do not wait", 1)
        if (position := journal.os.lseek(descriptor, 0, journal.os.SEEK_CUR)) in locked:
            raise PermissionError
        locked.add(position)

    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(
        sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK="do not wait")
    )
    with journal.Journal(tmp_path), pytest.raises(InputError, match="another campaign"):
        journal.Journal(tmp_path)
    assert min(locked) > 10**12
    assert (tmp_path / "runs.jsonl").stat().st_size == 0


@pytest.mark.parametrize("ready", [[], [0], [61, 149]])
def test_no_wait_has_more_than_61_workers(monkeypatch, ready):
    def wait(lines, seconds):
        assert len(lines) <= 61
        return [line for line in lines if line in ready]

    monkeypatch.setattr(local, "wait", wait)
    assert local._ready_among(list(range(150)), 0.1) == ready


def test_a_run_is_pickled_without_a_path(tmp_path):
    (case,) = select_cases([write_instances(tmp_path, 5)], ["town-1"], [1], [])
    assert case.path.is_file()
    assert b"pathlib" not in pickle.dumps(Run(case=case))
