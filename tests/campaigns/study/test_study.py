import csv
import re

import numpy as np
import pytest

from tests.campaigning import rows_in, toptw, write_instances
from toptw import read, recombine, solve
from toptw.campaigns.study.estimates import Observation, estimate
from toptw.campaigns.study.questions import QUESTIONS


def observations(values_by_case):
    return [
        Observation("q", "level", str(case), "f", 1, seed, "m", value)
        for case, values in enumerate(values_by_case)
        for seed, value in enumerate(values)
    ]


def test_an_interval_agrees_with_normal_theory():
    values = np.random.default_rng(1).normal(5, 2, 200)
    half_width = 1.96 * values.std() / len(values) ** 0.5
    mean, interval = estimate(observations(values[:, None]))
    assert mean == pytest.approx(values.mean())
    assert interval == pytest.approx((mean - half_width, mean + half_width), abs=half_width / 10)


def test_more_seeds_of_a_case_are_not_more_cases():
    assert estimate(observations([[1] * 9, [3], [8]])) == estimate(observations([[1], [3], [8]]))
    assert estimate(observations([[1, 2, 6]])) == (3, None)


def test_the_study_answers_each_question_from_its_runs_and_resumes(tmp_path):
    folder, out = write_instances(tmp_path / "in", 60), tmp_path / "out"
    command = ("pool", "study", folder, "-m", 2, "-o", out, "--iterations", 900, "--workers", 1)
    assert toptw(*command) == 0
    rows, tidy = rows_in(out), list(csv.DictReader((out / "study.csv").read_text().splitlines()))
    values = {
        (line["question"], line["level"], line["measure"]): float(line["value"])
        for line in tidy
        if line["case"] == "town-1:2"
    }
    assert {question for question, _, _ in values} == {question.name for question in QUESTIONS}

    instance = read(folder / "town-1.txt", 2)
    best = max(row["profit"] for row in rows if row["case"] == "town-1:2")
    with_packing = solve(instance, iterations=900, settings={"bound.share": 0})
    without = solve(instance, iterations=900, settings={"bound.share": 0, "packing.rounds": 0})
    lead, gain = with_packing.profit - without.profit, recombine(instance, without.pool).gain
    assert values["packing-or-search", "900 iterations", "lead %"] == 100 * lead / best
    assert values["packing-or-search", "900 iterations", "gap % without"] == pytest.approx(
        100 * (1 - without.profit / best)
    )
    assert values["pool-size", "all", "routes"] == len(without.pool)
    assert values["pool-size", "all", "gain %"] == 100 * gain / best
    chosen = [value for (*_, measure), value in values.items() if measure == "% of the chosen"]
    assert sum(chosen) == pytest.approx(100)

    report = (out / "report.md").read_text()
    pictures = re.findall(r"\]\((.*)\)", report)
    assert [(out / name).read_bytes()[1:4] for name in pictures] == [b"PNG"] * len(QUESTIONS)
    assert toptw(*command) == 0
    assert (rows_in(out), (out / "report.md").read_text()) == (rows, report)


def test_one_question_takes_only_its_own_runs_and_sorts_cases_by_shape(tmp_path):
    folder, out = write_instances(tmp_path / "in", 60), tmp_path / "out"
    limits = ("-m", 6, 1, "--iterations", 300, "--workers", 1)
    assert toptw("pool", "study", folder, *limits, "--questions", "when-it-pays", "-o", out) == 0
    rows = rows_in(out)
    assert {row["variant"].split(",")[0] for row in rows} == {
        "packing",
        "no packing",
        "no recombination",
    }
    fleets = re.findall(
        r"^\| ([0-9-]+) \N{MULTIPLICATION SIGN}", (out / "report.md").read_text(), re.MULTILINE
    )
    assert list(dict.fromkeys(fleets)) == ["1-4", "5-15"]
