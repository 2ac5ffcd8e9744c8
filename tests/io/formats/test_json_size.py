import json

import pytest

import toptw
from tests.planning import written
from toptw.limits import MAX_STOPS, MAX_WINDOWS


@pytest.mark.parametrize(
    ("entry", "count", "message"),
    [
        ('{"id":1,"profit":1},', 10 * MAX_STOPS, "20,000 stops"),
        ("[0,1],", MAX_WINDOWS + 1, "5,000,000 windows"),
    ],
    ids=["stops", "windows"],
)
def test_what_is_far_past_a_limit_is_not_even_parsed(tmp_path, monkeypatch, entry, count, message):
    monkeypatch.delattr(json, "loads")
    with pytest.raises(toptw.InputError, match=f"more than the limit of {message}"):
        toptw.read(written(tmp_path, f'{{"stops": [{entry * count}0]}}'))
