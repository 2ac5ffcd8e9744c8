"""models/verify.py, against brute force and against the package's own verifier."""

import ast
import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

import toptw
from tests import full_oracle
from tests.checking.test_forgeries import forged
from tests.mutation import ROUNDS, mutated
from tests.proving import (
    WAYS,
    crowded_case,
    new_prover,
    prove_by,
    small_case,
    use_only,
    wide_case,
)
from tests.proving_days import crowded_day, mixed_day
from tests.public import ROOT
from tests.stand_alone import SCRIPT, objection_to, script, text_of, verdict_of
from toptw.budget import Budget
from toptw.cli.main import main
from toptw.exact.prover import Prover
from toptw.io.formats import json_certificate
from toptw.plans.certificate import Certificate, Exhaustion
from toptw.ticks import NO_ROAD, TICKS, to_units

SAMPLES, MODELS = ROOT / "tests" / "samples", ROOT / "models"
EXAMPLE, PROOF = MODELS / "example.json", MODELS / "example-certificate.json"
SEEDS = full_oracle.DAYS // 10


def proof_of(instance, work=300_000):
    prover = new_prover(instance, Prover)
    with Budget() as budget:
        prover.advance(None, budget, work)
    best = prover.incumbent.complete
    routes = best and [[instance.node_ids[node] for node in route] for route in best.plan()]
    return replace(prover.proof(), fingerprint=instance.fingerprint, routes=routes)


def assert_both_accept(instance, certificate):
    fast, (bound, profit, *_) = (
        toptw.verify(instance, certificate),
        verdict_of(instance, certificate),
    )
    assert fast, fast.reason
    assert bound == certificate.bound
    assert profit is fast.profit is None or to_units(profit) == pytest.approx(fast.profit, abs=1e-4)


def full_day(seed):
    records, best = full_oracle.solved_day(seed)
    return toptw.Instance(**records), best and int(best.profit * TICKS)


def cases(seeds):
    """Of every family, each with its optimum. No file can state a negative cost."""
    families = small_case, crowded_case, mixed_day, crowded_day, full_day
    found = (family(seed) for seed in seeds for family in families)
    return [case for case in found if all(one.rules.fixed_cost >= 0 for one in case[0].fleet)]


def run(*arguments):
    command = [sys.executable, "-I", "-S", SCRIPT, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert not done.stderr
    return done.returncode, done.stdout


def test_it_runs_without_any_package_and_exits_with_0_or_1(tmp_path):
    said = "verified: the plan's profit of 15 is optimal; nothing is claimed of its travel\n"
    assert run(EXAMPLE, PROOF) == (0, said)
    (tmp_path / "richer.json").write_text(EXAMPLE.read_text().replace('"profit": 3', '"profit": 9'))
    for arguments in ([tmp_path / "richer.json", PROOF], [PROOF, EXAMPLE], [EXAMPLE, tmp_path], []):
        status, text = run(*arguments)
        assert status == 1 and text.startswith("rejected: ")


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text())))
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {one.name for node in nodes if isinstance(node, ast.Import) for one in node.names}
    assert "json" in names and names <= sys.stdlib_module_names


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("certificate-*-instance.json")), ids=lambda path: path.stem
)
def test_a_stored_sample_in_todays_format(path):
    certificate = json_certificate.load(path.with_name(path.name.replace("-instance", "")))
    assert_both_accept(toptw.read(path), certificate)


@pytest.mark.parametrize("way", WAYS)
def test_true_certificates_pass_and_forgeries_of_them_do_not(way, monkeypatch):
    prove_by(monkeypatch, way)
    reasons, first = set(), SEEDS * WAYS.index(way)
    for seed, (instance, best) in enumerate(cases(range(first, first + SEEDS))):
        honest, rng = proof_of(instance), Random(seed)
        assert_both_accept(instance, honest)
        for attempt in range(4) if best is not None else ():
            step = int(rng.choice([1, TICKS // 4, TICKS, 4 * TICKS]) / honest.unit) + 1
            tree = [forged(node, rng, step) for node in honest.tree] if attempt else honest.tree
            false = replace(honest, routes=None, bound=best - 1 if attempt < 3 else None, tree=tree)
            reasons.add(objection_to(instance, false).split(": ")[-1])
            # What is changed may still be a proof of the true bound.
            changed = replace(honest, tree=tree)
            assert not toptw.verify(instance, changed) or not objection_to(instance, changed), seed
    assert reasons >= {
        "its dual values do not give the bound",
        "a route nets more than its dual value",
    }


def test_leaves_on_a_grid(monkeypatch):
    use_only(monkeypatch, "grid")
    for instance, best in map(wide_case, range(8)):
        honest = proof_of(instance)
        assert_both_accept(instance, honest)
        assert best is None or objection_to(instance, replace(honest, routes=None, bound=best - 1))


def test_trying_every_plan_gives_the_bound_of_brute_force():
    for seed in range(3 * SEEDS):
        instance, best = full_day(seed)
        if best is not None and instance.problem.full:
            margin = 100 * TICKS * instance.problem.full.has_traffic  # brute force takes steps
            counts = instance.problem.count.tolist()
            claim = Certificate("", counts, best + margin, None, 1, [], [Exhaustion(True)])
            assert not objection_to(instance, claim), seed
            assert "beats" in objection_to(instance, replace(claim, bound=best - 1)), seed


def test_it_allows_and_prices_routes_as_brute_force_does():
    for seed in range(full_oracle.DAYS // 2):
        records, rng = full_oracle.random_day(seed, 4), Random(seed)
        instance = script.Instance(json.loads(text_of(toptw.Instance(**records))))
        for vehicle, given in zip(instance.fleet, records["vehicles"], strict=True):
            found = full_oracle.feasible_routes(records, given).items()
            costs = {tuple(map(instance.index.get, ids)): own.cost * TICKS for ids, own in found}
            orders = [rng.sample(vehicle.stops, n) for n in range(1, len(vehicle.stops) + 1)]
            for places in [*rng.sample(list(costs), min(5, len(costs))), *map(tuple, orders)]:
                route = script.Route(vehicle, places)
                if not route.is_in_order():  # brute force judges links only in a whole plan
                    continue
                cost = route.least_cost() if route.can_begin() and route.can_end() else script.NEVER
                expected = costs.get(places, script.NEVER)
                assert cost <= expected if vehicle.has_traffic else cost == expected, seed


def test_damaged_certificates_get_a_rejection_or_the_truth():
    files = SAMPLES / "certificate-3-instance.json", SAMPLES / "certificate-3.json"
    (day, proof), rng, outcomes = (path.read_bytes() for path in files), Random(0), set()
    for _ in range(ROUNDS):
        text = mutated(proof, rng).decode(errors="replace")
        with suppress(ValueError, AttributeError, TypeError):  # else it stays as damaged as it is
            data = json.loads(text)
            text = json.dumps(data | {"checksum": json_certificate.checksum(data)})
        try:
            outcomes.add(script.verify(day, text).bound >= 75 * TICKS)
        except script.RejectedError:
            outcomes.add("rejected")
    assert outcomes == {True, "rejected"}


@pytest.mark.parametrize(
    ("routes", "reason"),
    [
        ([["a", "b"], []], "not feasible"),
        ([["a", "d"], ["d"]], "twice"),
        ([["a"], ["b"], ["c"]], "more routes"),
        ([["a", "depot", "d"], []], "not feasible"),
        ([["a", "e"], []], "may not call"),
    ],
)
def test_a_plan_that_breaks_a_rule(routes, reason):
    honest = json_certificate.load(PROOF)
    assert reason in objection_to(toptw.read(EXAMPLE), replace(honest, routes=routes))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"profit": 5', '"profit": 5, "lifo": true', "'lifo'"),
        ('"profit": 5', '"profit": "5"', "'5'"),
        ('"profit": 5', '"profit": 5, "profit": 5', "twice"),
        ('"profit": 5', '"profit": 5, "required": "yes"', "'yes'"),
        ('"name"', '"timezone": "Europe/Berlin", "name"', "'timezone'"),
        ('"name"', '"travel": {"profile": "car"}, "name"', "'profile'"),
    ],
)
def test_what_it_does_not_understand_is_named(old, new, named):
    with pytest.raises(script.RejectedError, match=named):
        script.verify(EXAMPLE.read_text().replace(old, new), PROOF.read_text())


NIGHT = {
    "depots": [{"id": 7, "lat": 52.1, "lon": 5.87}],
    "vehicles": [
        {
            "id": "anna-sa",
            "day": "Samstag",
            "shift": ["22:00", "06:00:20"],
            "breaks": [{"window": ["00:30", "01:30"], "duration": 30}],
            "travel_cost": "40/60",
        },
        {"id": "bob", "day": "Freitag", "end": None, "travel": {"speed_kmh": 17.3}},
    ],
    "stops": [
        {
            "id": "a",
            "lat": 52.04,
            "lon": 5.65,
            "profit": 80.0000005,
            "windows": [["23:00", "04:00"]],
        },
        {"id": "b", "lat": 52.22, "lon": 6.1, "profit": 90, "service": 9.5, "after": {"stop": "a"}},
    ],
    "travel": {"speed_kmh": 45},
    "date": "2027-03-26",
    "timezone": "Europe/Berlin",
}


def assert_read_alike(instance, text):
    own, problem = script.Instance(json.loads(text)), instance.problem
    assert [stop.profit for stop in own.stops] == problem.profit.tolist()
    assert [one.day - own.fleet[0].day for one in own.fleet] == [
        one.day_number - instance.fleet[0].day_number for one in instance.fleet
    ]
    for at, vehicle in enumerate(own.fleet):
        shift = vehicle.begins, vehicle.last_moment
        assert shift == (problem.shift_start[at], problem.shift_end[at])
        assert not problem.rules or vehicle.breaks == list(problem.rules.breaks[at])
        for stop in vehicle.stops:
            windows = vehicle.call(stop, False).windows
            cut = [(max(a, shift[0]), min(b, shift[1])) for a, b, _ in windows]
            assert cut == problem.windows(at, stop)
            legs = [min(NO_ROAD, vehicle.time(stop, head)) for head in range(len(own.places))]
            assert legs == problem.travel_of(at)[stop, :-1].tolist()


def test_convert_resolves_days_and_clocks_for_it(tmp_path):
    given, plain = tmp_path / "night.json", tmp_path / "plain.json"
    given.write_text(json.dumps(NIGHT))
    instance = toptw.read(given)
    assert instance.clock_changes
    assert main(["convert", str(given), "-o", str(plain)]) == 0
    assert toptw.read(plain) == instance
    assert main(["convert", str(given), "--explicit", "-o", str(plain)]) == 0
    assert toptw.read(plain).fingerprint == instance.fingerprint
    assert_read_alike(instance, plain.read_text())
    assert main(["convert", str(plain), "-o", str(given)]) == 2  # which a person wrote


@pytest.mark.parametrize("days", [("sun", "Monday"), ("wed", "mon"), ("2027-03-05", "2027-02-27")])
def test_it_reads_clocks_days_and_great_circles_as_toptw_does(days):
    fleet = [one | {"day": day} for one, day in zip(NIGHT["vehicles"], days, strict=True)]
    records = NIGHT | {"vehicles": fleet, "date": None, "timezone": None}
    assert_read_alike(toptw.Instance(**records), json.dumps(records))


@pytest.mark.parametrize("name", ["solomon.txt", "stops.csv", "orienteering.oplib", "fleet.vrp"])
def test_it_reads_any_converted_input_as_toptw_does(name):
    instance = toptw.read(SAMPLES / name, **{"speed_kmh": 30} if name == "stops.csv" else {})
    assert_read_alike(instance, text_of(instance))
