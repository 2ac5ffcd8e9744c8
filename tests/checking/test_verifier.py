import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

import toptw
from tests.mutation import ROUNDS, mutated
from tests.proving import crowded_records
from tests.public import ROOT
from toptw.io.formats import json_certificate
from toptw.io.formats.json_certificate import checksum
from toptw.plans import certificate
from toptw.plans.certificate import SubsetRowCut

SAMPLES, MODELS = ROOT / "tests" / "samples", ROOT / "models"
SAMPLE, SAMPLE_INSTANCE = SAMPLES / "certificate-1.json", SAMPLES / "certificate-1-instance.json"


@pytest.fixture(scope="module")
def instance():
    return toptw.read(SAMPLE_INSTANCE)


def resealed(data, path):
    path.write_text(json.dumps(data | {"checksum": checksum(data)}))
    return path


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("1", {"shortlist", "stop", "rewards"}),
        ("2", {"at_least", "stop", "tolls", "trios"}),
        ("2-cuts", {"cuts"}),
        ("2-grid", {"before", "step", "memory"}),
        ("2-guides", {"guides"}),
        ("2-choice", {"tolls", "rates"}),
        ("2-blend", {"passes", "rates"}),
        ("1-infeasible", {"rewards"}),
        ("3", {"on", "enumeration", "cuts", "hints", "plan_duals"}),
    ],
)
def test_a_stored_sample_is_accepted_and_so_is_its_copy_in_todays_format(name, keys, tmp_path):
    stored, copy = SAMPLES / f"certificate-{name}.json", tmp_path / "copy.json"
    data, instance = (
        json.loads(stored.read_text()),
        toptw.read(SAMPLES / f"{stored.stem}-instance.json"),
    )
    assert data["format"] == int(name[0])
    found = {key for node in data["tree"] for key in (*node, *node.get("enumeration", ()))}
    assert found >= keys
    json_certificate.load(stored).save(copy)
    assert json.loads(copy.read_text())["format"] == 4
    assert json_certificate.dumps(json_certificate.load(copy)) == copy.read_text()
    assert toptw.verify(instance, stored) == toptw.verify(instance, copy)
    expected = "infeasible" if "infeasible" in name else "optimal"
    assert toptw.verify(instance, stored).status == expected


def test_the_example_in_the_specification_is_a_proof():
    instance, file = toptw.read(MODELS / "example.json"), MODELS / "example-certificate.json"
    assert toptw.verify(instance, file) == toptw.Verification("optimal", 15, 15)
    (leaf,) = json.loads(file.read_text())["tree"]
    assert json.dumps(leaf) in (MODELS / "certificate.md").read_text(encoding="utf-8")


def test_the_specification_names_every_key_of_the_format():
    text = "".join(page.read_text(encoding="utf-8") for page in MODELS.glob("*.md"))
    records = [kind for kind in vars(certificate).values() if hasattr(kind, "_field_defaults")]
    keys = {key for kind in records for key in kind._fields}
    keys |= json.loads((MODELS / "example-certificate.json").read_text()).keys()
    assert "halfway" in keys
    assert {key for key in keys if f"`{key}`" not in text} == set()


def test_proofs_are_made_and_verified_without_the_compiler():
    """Kernels then return numpy's numbers, which must not find their way into a certificate."""
    program = (
        "import sys, toptw\n"
        "for path in sys.argv[1:]:\n"
        "    result = toptw.certify(instance := toptw.read(path), iterations=5, time_limit=600)\n"
        "    print(result.status, toptw.verify(instance, result.certificate).status)"
    )
    files = MODELS / "example.json", SAMPLES / "certificate-2-choice-instance.json"
    command, uncompiled = [sys.executable, "-c", program, *files], {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(
        command, cwd=ROOT, env=os.environ | uncompiled, capture_output=True, text=True, check=True
    )
    assert run.stdout.split() == ["optimal"] * 4, run.stderr


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: data["tree"].pop(), "incomplete"),
        (lambda data: data["tree"].clear(), "incomplete"),
        (lambda data: data["tree"].append(data["tree"][-1]), "a node too many"),
        (lambda data: data.update(bound=data["bound"] - 1), "beats its bound"),
        (lambda data: data.update(bound=None), "beats its bound"),
        (lambda data: data["routes"][0].extend(data["routes"][1]), "not feasible"),
        (lambda data: data["tree"][-1]["rewards"].pop(), "one reduced profit for each stop"),
        (lambda data: data["tree"][-1].update(rewards=[2**60] * 30), "too large"),
        (lambda data: data["tree"][1].update(stop=30), "no such stop"),
        (lambda data: data["tree"][1].update(vehicle_type=1), "no such type"),
        (lambda data: data["tree"][1].update(vehicle_type=0, partner=29), "not one question"),
        (lambda data: data["memory"].insert(0, 99) or data["memory"].insert(0, 0), "unknown stop"),
    ],
)
def test_a_fault_is_named_even_under_a_new_checksum(instance, tmp_path, change, reason):
    data = json.loads(SAMPLE.read_text())
    change(data)
    assert reason in toptw.verify(instance, resealed(data, tmp_path / "c.json")).reason


def test_any_edit_is_noticed(instance, tmp_path):
    data = json.loads(SAMPLE.read_text())
    data["tree"][-1]["limits"][0] += 1
    (tmp_path / "c.json").write_text(json.dumps(data))
    assert "altered" in toptw.verify(instance, tmp_path / "c.json").reason


def test_another_instance_or_fleet_is_rejected(instance):
    assert (
        "another instance" in toptw.verify(toptw.Instance(**crowded_records(0, 30)), SAMPLE).reason
    )
    assert "vehicle counts" in toptw.verify(instance.with_vehicles(5), SAMPLE).reason


def test_a_later_format_asks_for_an_upgrade(instance, tmp_path):
    data = json.loads(SAMPLE.read_text()) | {"format": 5}
    with pytest.raises(toptw.InputError, match="upgrade"):
        toptw.verify(instance, resealed(data, tmp_path / "c.json"))


def test_damaged_files_give_only_an_input_error_a_rejection_or_the_truth(instance, tmp_path):
    rng, path, optimum = Random(0), tmp_path / "c.json", toptw.verify(instance, SAMPLE).bound
    outcomes = set()
    for _ in range(ROUNDS):
        path.write_bytes(content := mutated(SAMPLE.read_bytes(), rng))
        with suppress(ValueError, AttributeError, TypeError):  # else it stays as damaged as it is
            resealed(json.loads(content), path)
        try:
            verification = toptw.verify(instance, path)
        except toptw.InputError:
            outcomes.add("error")
        else:
            assert not verification or verification.bound >= optimum
            outcomes.add(verification.status)
    assert outcomes >= {"error", "rejected"}


def test_verifying_loads_neither_scip_nor_the_prover():
    program = (
        "import sys, toptw\n"
        "assert toptw.verify(toptw.read(sys.argv[1]), sys.argv[2])\n"
        "print([name for name in sys.modules if name.startswith(('pyscipopt', 'toptw.exact'))])"
    )
    command = [sys.executable, "-c", program, SAMPLE_INSTANCE, SAMPLE]
    assert (
        subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


@pytest.fixture(scope="module")
def triangles():
    """Two triangles of stops and three vehicles. Only cuts show that one stop must be left out."""
    instance = toptw.read(SAMPLES / "certificate-2-cuts-instance.json")
    return instance, json_certificate.load(SAMPLES / "certificate-2-cuts.json")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda cuts: [], "may net more"),
        (lambda cuts: [*cuts, *cuts], "do not give the bound"),
        (lambda cuts: [cut._replace(dual=cut.dual // 2) for cut in cuts], "may net more"),
        (lambda cuts: [*cuts, cuts[0]._replace(dual=-1)], "negative"),
        (lambda cuts: [*cuts, cuts[0]._replace(dual=2**60)], "too large"),
        (lambda cuts: [SubsetRowCut([0, 0, 1], 0, []), *cuts], "three different stops"),
        (lambda cuts: [SubsetRowCut([0, 1, 2, 3], 0, []), *cuts], "three different stops"),
        (lambda cuts: [SubsetRowCut([0, 1, -1], 0, []), *cuts], "no such stop"),
        (lambda cuts: [SubsetRowCut([0, 1, 2], 0, [6]), *cuts], "no such stop"),
        (lambda cuts: [*cuts, *[SubsetRowCut([0, 1, 2], 0, [])] * 63], "too many cuts"),
    ],
)
def test_a_fault_in_the_cuts_is_named(triangles, change, reason):
    instance, honest = triangles
    *above, leaf = honest.tree
    false = replace(honest, tree=[*above, leaf._replace(cuts=change(leaf.cuts))])
    assert reason in toptw.verify(instance, false).reason
