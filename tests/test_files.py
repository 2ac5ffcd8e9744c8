import errno
import os
import subprocess
import sys

import pytest

from tests.public import ROOT
from toptw import InputError, files

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits")


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    return path


def run(code, path):
    code = f"import os, resource, sys\nfrom toptw import files\npath = sys.argv[1]\n{code}"
    return subprocess.run([sys.executable, "-c", code, path], cwd=ROOT, capture_output=True)


@posix_only
def test_a_kill_leaves_the_old_file(old):
    code = "with files.atomic_file(path) as f: f.write(b'new'); f.flush(); os.kill(os.getpid(), 9)"
    assert run(code, old).returncode == -9
    assert old.read_text() == "old"


@posix_only
def test_a_write_that_runs_out_of_room_leaves_the_old_file_and_nothing_else(old):
    code = (
        "resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)); files.write_text(path, 'x' * 10**5)"
    )
    assert b"plan.json: cannot be written" in run(code, old).stderr
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


def test_a_disk_that_is_found_full_on_syncing_leaves_no_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        files.write_text(tmp_path / "plan.json", "new")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["missing/plan.json", "plan.json/inside", ".", "x" * 300])
def test_an_unwritable_path_is_reported_beforehand(old, name):
    with pytest.raises(InputError, match="cannot be written"):
        files.require_writable(old.parent / name)
    assert list(old.parent.iterdir()) == [old]


@posix_only
def test_a_rewritten_file_keeps_its_links_and_permissions(old):
    old.chmod(0o600)
    (link := old.with_name("link")).symlink_to(old)
    files.write_text(link, "new")
    assert (old.read_text(), old.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o600, True)
