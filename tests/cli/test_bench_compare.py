"""`bench compare` against figures worked out by hand, and the worked study at a small size."""

import itertools
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.campaigning import rows_in, toptw
from tests.public import ROOT
from toptw import generate
from toptw.campaigns.paper import plotting
from toptw.campaigns.paper.comparison import Comparison
from toptw.campaigns.paper.outcomes import read_campaign, read_table
from toptw.campaigns.paper.significance import fewest_pairs, holm, paired_tests
from toptw.campaigns.rows import table_gap

SAMPLES = ROOT / "tests" / "compatibility"
HEADER = "solver,instance,seed,profit,seconds\n"


def comparison_of(tmp_path, text):
    (file := tmp_path / "results.csv").write_text(text, encoding="utf-8")
    return Comparison(read_table(file, [], []))


def test_the_p_value_is_that_of_flipping_every_sign(tmp_path):
    leads = np.array([3, -1, 4, 7, 0, 6, -2, 9, 8, 5])
    rows = [f"top,c{k},1,100,1\na,c{k},1,80,1\nb,c{k},1,{80 + n},1\n" for k, n in enumerate(leads)]
    (test, _) = paired_tests(comparison_of(tmp_path, HEADER + "".join(rows)), "a")[::-1]
    ranks = np.arange(1, 10)  # the sizes are their own ranks
    sums = [ranks @ signs for signs in itertools.product((0, 1), repeat=9)]
    assert test.p == pytest.approx(2 * np.mean(np.array(sums) <= 1 + 2))
    assert (test.solver, test.wins, test.ties, test.losses) == ("b", 7, 1, 2)
    half = 2.262157 * leads.std(ddof=1) / 10**0.5  # from a table of Student's distribution
    assert (test.lead, *test.interval) == pytest.approx((3.9, 3.9 - half, 3.9 + half))


def test_holm_and_the_fewest_pairs():
    assert holm([0.04, 0.005, 0.03, 0.6]) == pytest.approx([0.09, 0.02, 0.09, 0.6])
    for tests in (1, 3, 10):
        least = fewest_pairs(tests)
        assert tests * 2 / 2**least < 0.05 <= tests * 2 / 2 ** (least - 1)


def test_the_plots_show_the_steps_of_each_run(tmp_path):
    steps = "a,x,1,90,1\na,x,1,100,4\na,y,1,50,2\nb,x,1,100,1\nb,y,1,40,2\n"
    comparison = comparison_of(tmp_path, HEADER + steps)

    def height(figure, line, at, panel=0):
        places, heights = figure.axes[panel].lines[line].get_data()
        return heights[np.searchsorted(places, at, side="right") - 1]

    gaps, arrivals = plotting.convergence(comparison), plotting.time_to_target(comparison, 1)
    assert [height(gaps, 0, 3), height(gaps, 0, 5), height(gaps, 1, 3)] == [5, 0, 10]
    assert [height(arrivals, 0, at) for at in (1, 3, 5)] == [0, 0.5, 1]
    assert [height(arrivals, 1, at) for at in (1.5, 5)] == [0.5, 0.5]
    profiles = plotting.profiles(comparison, 1)
    assert [height(profiles, 1, at) for at in (19, 20.5)] == [0.5, 1]
    assert [height(profiles, 0, at, panel=1) for at in (3.9, 4.1)] == [0.5, 1]


def test_a_table_as_a_spreadsheet_saves_it_reads_the_same(tmp_path):
    plain = comparison_of(tmp_path, HEADER + "a,x,1,90.5,1\nb,x,1,100,2\n")
    typed = (
        "\ufeffAlgorithm;Instance;Run;Score;Time (s)\r\na;X.txt;1;90,5;1\r\n\r\nb; x ;1;100;2\r\n"
    )
    assert comparison_of(tmp_path, typed).gaps().tolist() == plain.gaps().tolist() == [[9.5], [0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,vehicles,profit\nr101,2,5\nr101,2,6\n", "3.*r101:2 stands twice"),
        ("instance,profit\nr101,5\n", "2.*several fleet sizes"),
        ("instance,profit\nmine,lots\n", "2.*expected a number"),
        ("instance,cost\nr101:1,5\n", "2.*judged by its profit"),
        ("instance,profit,time (ms)\nmine,5,100\n", "not in seconds"),
        ("instance,seed\nmine,1\n", "profit or cost"),
        ("solver,instance,profit\na,x,1\nb,y,1\n", "no case was run by every solver"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, capsys, text, cause):
    (file := tmp_path / "theirs.csv").write_text(text)
    assert toptw("bench", "compare", file, "-o", tmp_path / "paper") == 2
    assert re.search(cause, capsys.readouterr().err)
    assert not (tmp_path / "paper").exists()


def test_a_stored_campaign_beside_another_solver(tmp_path, capsys):
    campaign, out = SAMPLES / "release-1.1.0" / "campaign", tmp_path / "paper"
    name, row = "_my $olver & <b>100%", rows_in(campaign)[0]
    (theirs := tmp_path / "theirs.csv").write_text(f"{HEADER}{name},{row['case']},0,1,2\n")
    command = ("bench", "compare", campaign, theirs, "-o", out)
    assert toptw(*command, "--baseline", "hybrid") == 0
    said = capsys.readouterr().out
    for caution in ("Too few cases", "Too few seeds", "different machines", "not checked"):
        assert caution in said
    overall = (out / "overall.tex").read_text().replace(r"\hspace{0pt}", "")
    assert r"\_my \$olver \& \ensuremath{<}b" in overall
    assert "<b>" not in (out / "report.md").read_text().replace("\\<", "")
    for plot in ("convergence", "time-to-target", "profiles"):
        assert (out / f"{plot}.pdf").read_bytes().startswith(b"%PDF")
        assert (out / f"{plot}.png").read_bytes().startswith(b"\x89PNG")
    (out / "tests.tex").write_text("my own section")
    assert toptw(*command) == 2
    assert "tests.tex" in capsys.readouterr().err
    assert (out / "tests.tex").read_text() == "my own section"


def test_a_single_case_pairs_the_seeds_that_each_two_solvers_share(tmp_path):
    runs = ("a,x,0,90", "a,x,1,95", "b,x,0,100", "b,x,1,100", "c,x,1,80", "c,x,2,80")
    comparison = comparison_of(tmp_path, HEADER + "".join(f"{run},1\n" for run in runs))
    assert [test.lead for test in paired_tests(comparison, "a")] == [7.5, -15]


def small_campaign(folder, *options, seed=1):
    town = folder / "town.json"
    folder.mkdir(exist_ok=True)
    generate(12, seed=seed, vehicles=2).save(town, force=True)
    assert toptw("bench", town, "--iterations", 50, "--workers", 1, *options, "-o", folder) == 0
    return folder


def test_policies_of_one_name_are_solvers_of_their_own(tmp_path):
    one, other = tmp_path / "one.py", tmp_path / "other.py"
    for file in (one, other):
        file.write_text(f"import toptw\nclass Mine(toptw.Policy): name = {file.stem!r}\n")
    small_campaign(tmp_path / "edits", "--policy", one)
    one.write_text(one.read_text() + "# edited\n")
    edits = Comparison(read_campaign(small_campaign(tmp_path / "edits", "--policy", one)))
    assert [name.rpartition(", ")[2] for name in edits.solvers[1:]] == ["version 1", "version 2"]
    both = small_campaign(tmp_path / "both", "--policy", one, "--policy", other)
    assert len({row["variant"] for row in rows_in(both)}) == 3


def test_instances_of_one_name_are_cases_of_their_own(tmp_path):
    folders = (small_campaign(tmp_path / str(n), seed=n // 2) for n in range(3))
    first, same, other = map(read_campaign, folders)
    again, apart = Comparison(first + same), Comparison(first + other)
    assert (len(again.solvers), len(again.cases)) == (2, 1)
    assert (len(apart.solvers), len(apart.cases)) == (1, 2)


def test_a_table_of_values_applies_or_is_refused(tmp_path, capsys):
    runs, table = small_campaign(tmp_path / "runs"), tmp_path / "values.csv"
    command = ("bench", "compare", runs, "--best-known", table, "-o", tmp_path / "paper")
    table.write_text("instance,vehicles,best_known\ntown,3,9000\n")
    assert toptw(*command) == 2
    assert "no row for any case" in capsys.readouterr().err
    table.write_text("instance,vehicles,best_known\ntown,2,9000\n")
    assert toptw(*command) == 0
    assert "9000" in (tmp_path / "paper" / "cases.md").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs LaTeX")
def test_tables_with_long_names_fit_an_article(tmp_path):
    settings = ("", " packing.rounds=0", " packing.rounds=0 search.lagrangian=false", " [a_b]")
    rows = (
        f"hybrid{setting},generated1000-{case},1,{900 + case * at},1\n"
        for at, setting in enumerate(settings)
        for case in range(12)
    )
    (results := tmp_path / "results.csv").write_text(HEADER + "".join(rows))
    assert toptw("bench", "compare", results, "-o", tmp_path) == 0
    tables = "".join(rf"\input{{{name}}}" for name in ("overall", "tests", "families", "cases"))
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text(start + tables + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert "Overfull" not in said


@pytest.mark.parametrize(("best", "profit", "gap"), [(200, 150, 0.25), (-200, -250, 0.25)])
def test_a_worse_plan_has_a_positive_gap_also_where_costs_exceed_profits(best, profit, gap):
    assert table_gap(profit, best, None) == gap


@pytest.mark.skipif(not shutil.which("sh"), reason="its commands are for a POSIX shell")
def test_the_worked_study(tmp_path):
    study = Path(shutil.copytree(ROOT / "studies" / "admission", tmp_path / "study"))
    script = "".join(re.findall(r"```sh\n(.*?)```", (study / "README.md").read_text(), re.DOTALL))
    smaller = {" 3 4 5 6 7 8 9 10": "", "300": "30", "-m 16": "-m 2", "--seeds 3": "--workers 1"}
    for large, small in (smaller | {"--time-limit 3": "--iterations 3000"}).items():
        assert large in script
        script = script.replace(large, small)
    command = f'toptw() {{ PYTHONPATH="{ROOT}" "{sys.executable}" -m toptw "$@"; }}\n{script}'
    subprocess.run(["sh", "-ec", command], cwd=study, check=True, capture_output=True)
    usual, ruled = rows_in(study / "runs")[:2]
    assert "FairShare" in ruled["variant"]
    assert ruled["measures"]["pool_size"] < usual["measures"]["pool_size"]
    assert "FairShare" in (study / "paper" / "tests.tex").read_text()
    assert (study / "paper" / "convergence.pdf").exists()
