"""Under every rule, a run takes the same steps whether or not its travel has a table."""

import pytest

import toptw
from tests import day_oracle, full_oracle
from toptw.jit import COMPILED
from toptw.model.legs import Legs

SEARCH_ALONE = {"search.descent": False, "packing.rounds": 0, "bound.share": 0}


@pytest.mark.skipif(COMPILED, reason="it is part of the uncompiled run")
@pytest.mark.parametrize("oracle", [day_oracle, full_oracle])
def test_plans_and_replans_are_the_same(oracle, monkeypatch):
    def runs(records):
        instance = toptw.Instance(**records)
        first = toptw.solve(instance, iterations=5, settings=SEARCH_ALONE)
        past = {"change_cost": 1} if instance.fleet[0].day else {"now": 8}
        again = toptw.solve(instance, iterations=5, settings=SEARCH_ALONE, start=first, **past)
        reasons = toptw.explain(instance, first, time_limit=0)
        return instance, [first.fingerprint, first.schedule, again.schedule, again.profit, reasons]

    monkeypatch.setattr("toptw.exact.scaling.MOST_LEGS", 0)  # which any large instance exceeds
    for seed in range(4):
        records = oracle.random_day(seed)
        for at, place in enumerate([*records["depots"], *records["stops"]]):
            place |= {"x": at * 7 % 5, "y": at * 3 % 4}
        traffic = (records.get("travel") or {}).get("traffic")
        records["travel"] = traffic and {"traffic": traffic}
        records["vehicles"] = [van | {"travel": None} for van in records["vehicles"]]
        _, expected = runs(records)
        with monkeypatch.context() as patch:
            patch.setattr("toptw.model.building.MOST_PLACES_IN_A_TABLE", 0)
            instance, found = runs(records)
        assert isinstance(instance.problem.travel, Legs) and found == expected
