"""Each page opens with what it is for and an example, which runs in the worked example's folder."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import toptw
from tests.public import ROOT
from toptw.cli.main import main
from toptw.web.server import listening

RECORDS = ("licences", "proven")  # which show nothing to run
PAGES = sorted(page for page in (ROOT / "docs").glob("*.md") if page.stem not in RECORDS)
BRIEFLY = {"solve": "--iterations 500", "report": "--time-limit 0", "explain": "--time-limit 0"}


def run(text):
    """Returns how many examples there were. A command's comment may say that it fails."""
    blocks, names = re.findall(r"```(sh|python|json)\n(.*?)```", text, re.DOTALL), {"toptw": toptw}
    for language, block in blocks:
        if language == "python":
            exec(block, names)
        elif language == "json":
            assert toptw.solve(toptw.Instance(**json.loads(block)), iterations=100).profit
            for name in re.findall(r"Saved as `(.*?)`", text):
                Path(name).write_text(block, encoding="utf-8")
        for line in block.splitlines() if language == "sh" else ():
            _, command, *words = shlex.split(line, comments=True)
            limit = "" if "--iterations" in words else BRIEFLY.get(command, "")
            assert main([command, *words, *limit.split()]) == ("# fails" in line), line
    return len(blocks)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_opening_example_or_the_whole_tutorial(tmp_path, monkeypatch, page):
    monkeypatch.chdir(shutil.copytree(ROOT / "instances" / "field-visits", tmp_path / "day"))
    text = page.read_text(encoding="utf-8")
    if "\ntoptw serve" in text:  # it opens the folder and a free port, but then waits for nobody
        monkeypatch.setattr("toptw.web.server.listening", lambda host, _: listening(host, 0))
        for name in ("uvicorn.Server.run", "webbrowser.open", "toptw.web.workers.Workers.warm_up"):
            monkeypatch.setattr(name, lambda *_: None)
    assert not text.split("\n\n")[1].startswith(("```", "|", "#"))
    if page.stem == "roads":
        pytest.skip("it needs a map, and runs in tests/roads/test_map.py")
    assert run(text if page.stem.startswith("tutorial") else text.partition("\n## ")[0])


@pytest.mark.parametrize(
    "page",
    [*PAGES, *ROOT.glob("*.md"), *ROOT.glob("models/*.md"), *ROOT.glob("studies/*/*.md")],
    ids=lambda page: page.name,
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_example_of_a_policy():
    assert run((ROOT / "docs" / "policies.md").read_text(encoding="utf-8")) > 1
