import csv
import json
import re
import signal
import subprocess
import sys
import threading

import pytest

import toptw
from tests.proving import crowded_records, small_case
from tests.public import PUBLIC, ROOT, needs_cases
from toptw.cli.main import main
from toptw.ticks import to_units

METHODS = ["branch-and-price", "arc-flow"]


@pytest.fixture(scope="module")
def hard():
    """Too hard to prove in the time that these tests give it."""
    return toptw.generate(250, seed=1)


def assert_verified(instance, result):
    verification = toptw.verify(instance, result.certificate)
    assert (verification.status, verification.bound) == (result.status, result.bound)
    assert verification.profit == result.profit


@pytest.mark.parametrize("method", METHODS)
def test_agrees_with_brute_force(method):
    for instance, best in map(small_case, range(20)):
        result = toptw.certify(instance, method=method, iterations=0, settings={"bound.share": 0})
        expected = ("infeasible", None) if best is None else ("optimal", to_units(best))
        assert (result.status, result.profit) == expected
        assert bool(result.unserved_required) == (best is None)
        if method == "arc-flow":
            assert result.certificate is None
        else:
            assert_verified(instance, result)


@needs_cases
@pytest.mark.parametrize("method", METHODS)
def test_the_public_cases(method):
    for case in csv.DictReader((PUBLIC / "cases" / "expected.csv").read_text().splitlines()):
        result = toptw.certify(toptw.read(PUBLIC / "cases" / case["file"]), method=method)
        assert (
            str(result.profit if result.status == "optimal" else result.status)
            == case["best_profit"]
        )


@pytest.mark.parametrize("threads", [1, 2])
def test_the_callback_sees_the_gap_close(threads):
    instance, events = toptw.generate(40, seed=1), []
    result = toptw.certify(instance, threads=threads, callback=events.append)
    bounds = [event.bound for event in events if event.kind == "bound"]
    assert len(bounds) > 1
    assert bounds == sorted(set(bounds), reverse=True)
    assert bounds[-1] == result.profit == result.pool.best_profit
    assert result.history[-1]["bound"] == result.bound
    assert result.phases["proof"]["runs"]
    assert_verified(instance, result)


@pytest.mark.parametrize(("seconds", "threads"), [(0, 1), (0.3, 1), (1.5, 1), (1.5, 2)])
def test_a_time_out_leaves_a_certified_bound(hard, seconds, threads):
    result = toptw.certify(hard, time_limit=seconds, threads=threads)
    assert result.status == "feasible"
    assert_verified(hard, result)


def test_the_callback_can_stop_the_proof(hard):
    result = toptw.certify(hard, time_limit=1000, callback=lambda event: event.kind == "bound")
    assert result.status == "feasible"
    assert_verified(hard, result)


@pytest.mark.parametrize(("method", "threads"), [(METHODS[0], 1), (METHODS[0], 2), (METHODS[1], 1)])
def test_ctrl_c_during_the_proof_keeps_the_plan(method, threads):
    instance, bounds = toptw.generate(250 if method == METHODS[0] else 50, seed=1, vehicles=3), []

    def interrupt_once_proving(event):
        if event.kind == "bound":
            bounds.append(event.bound)
            if len(bounds) == 2:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    with pytest.raises(toptw.Interrupted) as raised:
        toptw.certify(instance, method=method, threads=threads, callback=interrupt_once_proving)
    result = raised.value.result
    assert toptw.check(instance, result)
    assert 0 < result.profit < result.bound <= bounds[1]
    if method == METHODS[0]:
        assert_verified(instance, result)


@pytest.mark.parametrize(
    "options", [{"method": "magic"}, {"time_limit": -1}, {"threads": 0}, {"iterations": -1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(toptw.InputError):
        toptw.certify(small_case(0)[0], **options)


@pytest.mark.parametrize("required", [False, True])
def test_the_commands_write_and_recheck_a_certificate(tmp_path, capsys, required):
    records, proof = crowded_records(1, 8), str(tmp_path / "proof")
    for stop in records["stops"]:
        stop |= {"required": required, "service": 5}
    (instance := tmp_path / "i.json").write_text(json.dumps(records))
    assert main(["certify", str(instance), "--json", "--certificate", proof]) == required
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == ("infeasible" if required else "optimal")
    assert main(["verify", str(instance), proof, "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)
    assert verdict["format"] == 1
    assert (verdict["status"], verdict["bound"]) == (result["status"], result["bound"])
    assert main(["verify", str(ROOT / "models" / "example.json"), proof]) == 1
    assert "another instance" in capsys.readouterr().out
    assert main(["verify", str(instance), str(instance)]) == 2


def test_verify_says_where_a_certificate_comes_from():
    instance = toptw.generate(5)
    with pytest.raises(toptw.InputError, match="certify"):
        toptw.verify(instance, toptw.solve(instance, iterations=1).certificate)


def test_a_certificate_that_cannot_be_written_is_reported_before_the_work(tmp_path, capsys):
    command = ["certify", str(ROOT / "models" / "example.json"), "--certificate"]
    assert main([*command, str(tmp_path / "missing" / "proof")]) == 2
    assert main([*command, str(tmp_path / "proof"), "--method", "arc-flow"]) == 2
    assert capsys.readouterr().out == ""


def test_the_example_in_the_docs_runs(tmp_path):
    program = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "proofs.md").read_text(), re.S)[1]
    program = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{program}"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert (tmp_path / "day.proof.json").exists()
