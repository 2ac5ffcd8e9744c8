"""Plot mean gap against mean real time, one line a solver, from the folders of campaigns."""

from argparse import ArgumentParser
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from benchmarks.peers import against_best_found
from toptw.campaigns.journal import ROWS_FILE, read_rows
from toptw.campaigns.rows import Row
from toptw.campaigns.tables import grouped, markdown


def curves(rows: list[Row]) -> dict[str, list[tuple[float, float]]]:
    """Seconds and gap in percent at each time limit, over the cases that every variant ran."""
    variants = grouped(against_best_found(rows), lambda row: row.variant)
    shared = set.intersection(*({row.case for row in own} for own in variants.values()))
    lines: dict[str, list[tuple[float, float]]] = {}
    for variant, own in variants.items():
        cases = grouped((row for row in own if row.case in shared), lambda row: row.case).values()
        seconds = fmean(fmean(row.seconds for row in runs) for runs in cases)
        gap = fmean(fmean(100 * row.gap for row in runs) for runs in cases)
        lines.setdefault(variant.replace(f", {own[0].time_limit:g} s", ""), []).append(
            (seconds, gap)
        )
    return {solver: sorted(points) for solver, points in lines.items()}


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.gap_plot", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("-o", "--output", required=True, metavar="PICTURE", help=".png or .svg")
    options = parser.parse_args()
    rows = [row for at in options.folders for row in read_rows(at / ROWS_FILE)[0].values()]
    lines = curves([row for row in rows if row.time_limit])
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds", ylabel="mean gap to best known, %")
    for solver, points in lines.items():
        axes.plot(*zip(*points, strict=True), marker="o", label=solver)
    if all(gap > 0 for points in lines.values() for _, gap in points):
        axes.set_yscale("log")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.get_major_locator().set_params(subs=(1, 2, 5))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter("")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(options.output, dpi=120)
    records = [
        {"solver": solver, "mean s": f"{seconds:.2f}", "mean gap": f"{gap:.3f}%"}
        for solver, points in lines.items()
        for seconds, gap in points
    ]
    print(markdown(records), end="")


if __name__ == "__main__":
    main()
