"""Turn campaigns and other solvers' results into a paper's tables, tests and plots."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from toptw.campaigns.best_known import Known, read_best_known
from toptw.campaigns.paper.comparison import Comparison
from toptw.campaigns.paper.outcomes import Case, Outcome, read_campaign, read_table
from toptw.cli.outputs import show
from toptw.cli.process import DONE
from toptw.cli.values import between
from toptw.errors import InputError, shown
from toptw.extras import optional
from toptw.wording import listing

_TARGET = 1.0


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", type=Path, metavar="FOLDER", help="campaigns, and results as CSV")
    add("-o", "--output", required=True, type=Path, metavar="FOLDER", help="for tables and plots")
    add("--baseline", metavar="NAME", help="test each solver against this one, not every pair")
    add(
        "--target-gap",
        type=between(float, 0, 100),
        default=_TARGET,
        metavar="PERCENT",
        help=f"the gap that counts as the target in times to target ({_TARGET:g})",
    )
    add("--best-known", metavar="CSV", help="a table of values in place of those in the campaigns")
    add("--force", action="store_true", help="replace even files that toptw did not write")


def run(options: Namespace) -> int:
    for library in ("scipy", "matplotlib"):
        optional(library, "paper", "bench compare")
    from toptw.campaigns.paper.writing import write_paper

    comparison = Comparison(_outcomes(options))
    baseline = options.baseline and _solver_named(options.baseline, comparison.solvers)
    show(write_paper(options.output, comparison, baseline, options.target_gap, options.force))
    return DONE


def _outcomes(options: Namespace) -> list[Outcome]:
    sources = list(dict.fromkeys(options.sources))
    campaigns = [path for path in sources if path.is_dir() or path.suffix == ".jsonl"]
    outcomes = [outcome for path in campaigns for outcome in read_campaign(path)]
    table = read_best_known(options.best_known) if options.best_known else read_best_known()
    listed = {known.label: known for known in table}
    if options.best_known:
        outcomes = [_held_against(listed, outcome) for outcome in outcomes]
    cases = list(dict.fromkeys(outcome.case for outcome in outcomes))
    for path in sources:
        outcomes += [] if path in campaigns else read_table(path, cases, table)
    if options.best_known and not any(_row_for(listed, own.case) for own in outcomes):
        cause = f"has no row for any case, such as {outcomes[0].case.label}; give the vehicles too"
        raise InputError(cause, file=options.best_known)
    return outcomes


def _row_for(listed: dict[str, Known], case: Case) -> Known | None:
    """The label of a case with its file's own fleet does not name that."""
    label = case.label.lower()
    return listed.get(label) or listed.get(f"{label}:{case.vehicles}")


def _held_against(listed: dict[str, Known], outcome: Outcome) -> Outcome:
    """A campaign knows from the instance whether a value is a cost, which a table does not say."""
    case = outcome.case
    if not (known := _row_for(listed, case)):
        return outcome
    value, prizes = (-known.best_known, 0) if case.prizes == 0 else (known.best_known, known.prizes)
    return replace(outcome, case=replace(case, best_known=value, prizes=prizes))


def _solver_named(name: str, solvers: list[str]) -> str:
    """Its name may be given without its limits, as `hybrid` for `hybrid, 10 s`."""
    fitting = [solver for solver in solvers if solver.startswith(f"{name},")]
    if name not in solvers and len(fitting) != 1:
        choices = listing([repr(solver) for solver in fitting or solvers])
        raise InputError(f"--baseline {shown(name)} must be one of {choices}")
    return name if name in solvers else fitting[0]
