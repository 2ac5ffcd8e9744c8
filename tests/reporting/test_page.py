import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import toptw
from tests import oracle
from tests.planning import HOSTILE, SAMPLES, hostile_plan, two_days
from toptw.api.results import result_of, result_without_plan
from toptw.io.reading import read_plan
from toptw.plans.repair import starting_plan
from toptw.plans.result import bare_result
from toptw.reporting.page import report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="no chromium on PATH")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append({"tag": tag, **dict(attributes)})

    def handle_data(self, data):
        self.text += data

    def having(self, key, value):
        return [element for element in self.elements if element.get(key) == value]


def chromium(tmp_path, text, action):
    (page := tmp_path / "page.html").write_text(text, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), action]
    command += [f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


def test_the_page_shows_routes_reasons_and_progress():
    instance, _ = two_days()
    page = Page(report(instance, read_plan(SAMPLES / "result-1.json")))
    assert len(page.having("class", "route-page")) == 2
    assert not page.having("title", "Waiting for museum")  # it sets out later instead
    assert page.having("class", "chart")
    assert "gap 30.19%" in page.text
    assert "It is not open during the shift" in page.text


def test_the_area_of_a_skipped_stop_shows_its_profit():
    stops = {"x": [0, 1, 2], "y": [0, 1, 0], "profit": [0, 16, 4]}
    instance = toptw.Instance(stops=stops, vehicles=1)
    discs = Page(report(instance, result_of(instance, [[]]))).having("class", "skipped")
    assert [float(disc["r"]) for disc in discs] == [14, 7]


def test_no_route_is_drawn_over_the_markers_of_another():
    instance, result = two_days()
    plan_map = re.search(r'aria-label="Map of the plan".*?</svg>', report(instance, result), re.S)
    assert plan_map[0].count("<polyline") == 2
    assert plan_map[0].rindex("<polyline") < plan_map[0].index("<text")


def test_an_edited_plan_loses_its_claims_and_shows_its_faults():
    instance, result = two_days()
    edited = replace(result, status="optimal", bound=18.5, routes=[["palace"], []])
    assert "Proven optimal" not in report(instance, edited)
    assert "which is closed to it" in report(instance, bare_result([["museum"]], []))
    without = result_without_plan(instance, "infeasible", [0])
    assert "No plan can serve the required stop palace" in report(instance, without)


@pytest.mark.parametrize("seed", range(40))
def test_any_instance_can_be_drawn(seed):
    instance = toptw.Instance(**oracle.random_records(seed))
    plan, _ = starting_plan(instance, [instance.stop_ids] * len(instance.vehicle_names))
    routes = [[instance.stop_ids[stop] for stop in route] for route in plan]
    page = Page(report(instance, bare_result(routes, [])))
    discs = page.having("tag", "circle")
    assert len(discs) == len(instance.stops) + sum(map(len, plan))
    assert all(0 < float(disc["cx"]) < 1040 and 0 < float(disc["cy"]) < 560 for disc in discs)


@needs_chromium
def test_in_a_browser_text_stays_text_and_nothing_is_loaded(tmp_path):
    page = Page(chromium(tmp_path, report(*hostile_plan()), "--dump-dom"))
    assert HOSTILE[1] in page.text
    assert not {element["tag"] for element in page.elements} & {"img", "script", "link", "iframe"}
    assert all(e.get("href", "#").startswith("#") and "src" not in e for e in page.elements)


@needs_chromium
def test_it_prints_one_route_to_a_page(tmp_path):
    lengths = [1, 2, 26, 45]
    places = range(sum(lengths) + 1)
    stops = {"x": places, "y": [n % 7 for n in places], "profit": [min(n, 1) for n in places]}
    instance, numbers = toptw.Instance(stops=stops, vehicles=len(lengths)), iter(places)
    result = result_of(instance, [[next(numbers) for _ in range(n)] for n in lengths])
    chromium(tmp_path, report(instance, result), f"--print-to-pdf={tmp_path / 'page.pdf'}")
    pages = re.findall(rb"/Type\s*/Page\b", (tmp_path / "page.pdf").read_bytes())
    assert len(pages) == 1 + len(lengths)
