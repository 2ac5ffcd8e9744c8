"""Writes a comparison's folder: each table as Markdown and LaTeX, each plot as PDF and PNG."""

from io import BytesIO
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from toptw.campaigns.paper import plotting, tabulating
from toptw.campaigns.paper.comparison import Comparison
from toptw.campaigns.paper.latex import NEEDS, latex
from toptw.campaigns.paper.significance import PairedTest, fewest_pairs, paired_tests
from toptw.campaigns.paper.tabulating import PaperTable
from toptw.campaigns.tables import markdown, markdown_text
from toptw.files import disk_errors, write_text
from toptw.io.formats.own_files import PAPER, PAPER_MARK

_PLOT_CAPTIONS = {
    "convergence": "The mean gap over time",
    "time-to-target": "The time to the target",
    "profiles": "Performance profiles",
}


def write_paper(
    folder: Path, comparison: Comparison, baseline: str | None, target: float, force: bool
) -> str:
    """Returns the main tables and the cautions. No file is written unless all may be."""
    tests = paired_tests(comparison, baseline)
    main = [
        tabulating.overall(comparison, target),
        *([tabulating.of_tests(tests)] if tests else []),
    ]
    details = [tabulating.by_family(comparison), tabulating.by_case(comparison)]
    cautions = [*_on_power(tests), *comparison.cautions()]
    notes = "".join(f"- {markdown_text(caution)}\n" for caution in cautions)
    summary = "\n".join([*map(_as_markdown, main), *([f"Caution:\n\n{notes}"] if notes else [])])
    pictures = [f"![{caption}]({name}.png)\n" for name, caption in _PLOT_CAPTIONS.items()]
    report = ["# Comparison\n", summary, *pictures, *map(_as_markdown, details)]
    files: dict[str, str | bytes] = {"report.md": _marked("\n".join(report))}
    for table in main + details:
        files[f"{table.name}.md"] = _marked(_as_markdown(table))
        files[f"{table.name}.tex"] = f"% {PAPER_MARK}. It needs {NEEDS}.\n{latex(table)}"
    figures = (
        plotting.convergence(comparison),
        plotting.time_to_target(comparison, target),
        plotting.profiles(comparison, target),
    )
    for name, figure in zip(_PLOT_CAPTIONS, figures, strict=True):
        files[f"{name}.pdf"] = _rendered(
            figure, "pdf", {"Creator": PAPER_MARK, "CreationDate": None}
        )
        files[f"{name}.png"] = _rendered(figure, "png", {"Software": PAPER_MARK})
    with disk_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        PAPER.require_replaceable(folder / name, force)
    for name, content in files.items():
        write_text(folder / name, content)
    return summary


def _on_power(tests: list[PairedTest]) -> list[str]:
    least = fewest_pairs(len(tests)) if tests else 0
    return [
        f"Too few runs: {test.solver} and {test.other} differ in {test.wins + test.losses} pairs, "
        f"and it takes {least} to pass the strictest of the corrected tests."
        for test in tests
        if test.wins + test.losses < least
    ]


def _as_markdown(table: PaperTable) -> str:
    return f"{table.caption}\n\n{markdown(table.records)}"


def _marked(text: str) -> str:
    return f"{text}\n<!-- {PAPER_MARK} -->\n"


def _rendered(figure: Figure, kind: str, metadata: dict[str, str | None]) -> bytes:
    with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
        figure.savefig(file := BytesIO(), format=kind, dpi=200, metadata=metadata)
    return file.getvalue()
