"""Every setting of 1.0.0 keeps its key, its default and its values."""

import pickle

import pytest

import toptw
from tests.compatibility.kit import DEFAULTS, THESIS, assert_holds, run

# Every choice, and both ends of every range.
VALUES = {
    "search.perturbation": ["strings", "giant-tour"],
    "search.elites": [2, 1000],
    "memory.starts": [True, False],
    "memory.admit": ["near-best", "accepted", "run-best"],
    "memory.tolerance": [0, 1],
    "memory.capacity": [100, 10_000_000],
    "memory.evict": ["worst-solution", "least-profit", "oldest", "random"],
    "relinking.path": ["leap", "stepwise", "off"],
    "packing.rounds": [0, 10_000],
    "packing.columns": [10, 10_000_000],
    "packing.overlap": [True, False],
    "packing.feed_back": [True, False],
    "bound.share": [0, 1],
}
CHANGES = [(key, value) for key, values in VALUES.items() for value in values]


def test_defaults_and_presets():
    assert_holds(toptw.Settings().as_dict(), DEFAULTS)
    assert toptw.Settings.preset("hybrid") == toptw.Settings()
    assert_holds(toptw.Settings.preset(name="thesis").as_dict(), THESIS)


@pytest.mark.parametrize(("key", "value"), CHANGES)
def test_each_value_is_taken_in_python_and_on_the_command_line(cross, key, value):
    result = toptw.solve(cross, iterations=300, settings={key: value})
    printed = run(f"solve cross.json --iterations 300 --json --set {key}={str(value).lower()}")
    assert_holds(result, {"profit": 45, "settings": DEFAULTS | {key: value}})
    assert_holds(printed.json, {"profit": 45, "settings": DEFAULTS | {key: value}})


def test_changed_makes_a_copy_and_takes_text():
    settings = toptw.Settings()
    changed = settings.changed(changes={"packing.rounds": "3", "memory.starts": "false"})
    assert_holds(changed.as_dict(), DEFAULTS | {"packing.rounds": 3, "memory.starts": False})
    assert_holds(settings.as_dict(), DEFAULTS)
    assert pickle.loads(pickle.dumps(changed)) == changed
    assert len({settings, changed, toptw.Settings()}) == 2


def test_settings_are_immutable():
    with pytest.raises(AttributeError):
        toptw.Settings().packing = None


def test_a_mapping_changes_the_preset_and_a_settings_object_replaces_it(cross):
    def used(settings):
        return toptw.solve(cross, iterations=20, preset="thesis", settings=settings).settings

    assert_holds(used(None), THESIS)
    assert_holds(used({"search.elites": 5}), THESIS | {"search.elites": 5})
    assert_holds(used(toptw.Settings()), DEFAULTS)


def test_set_takes_several_words_and_may_be_repeated():
    changes = "--set search.elites=5 packing.rounds=1 --set memory.tolerance=0.5"
    printed = run(f"solve cross.json --iterations 20 --json --preset thesis {changes}")
    promised = {"search.elites": 5, "packing.rounds": 1, "memory.tolerance": 0.5}
    assert_holds(printed.json["settings"], THESIS | promised)


def test_settings_act_on_the_run(town):
    changes = {"packing.rounds": 0, "relinking.path": "off", "memory.capacity": 100}
    result = toptw.solve(town, iterations=3000, settings=changes)
    for phase in ("packing", "relinking"):
        assert not result.phases.get(phase, {}).get("runs")
    assert 0 < len(result.pool) <= 100


@pytest.mark.parametrize(
    ("key", "value"), [("no.such", 1), ("packing.rounds", -1), ("memory.admit", "nonsense")]
)
def test_a_bad_setting_is_refused_by_name(key, value):
    with pytest.raises(toptw.InputError, match=key):
        toptw.Settings().changed({key: value})
    assert key in run(f"solve cross.json --set {key}={value}", status=2).err


def test_an_unknown_preset_is_refused():
    with pytest.raises(toptw.InputError):
        toptw.Settings.preset("nonsense")
    run("solve cross.json --preset nonsense", status=2)
