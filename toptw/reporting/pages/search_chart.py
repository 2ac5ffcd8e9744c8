"""The best profit and the bound over the time of the search, in SVG."""

from collections.abc import Iterator
from math import ceil, floor

from toptw.plans.result import Result
from toptw.reporting.pages.markup import Markup, round_step, tag
from toptw.wording import number

_WIDTH, _HEIGHT = 520, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 468, 12, 204

_Series = list[tuple[float, float]]


def progress_chart(result: Result) -> Markup | None:
    profits = [(m["seconds"], m["profit"]) for m in result.history if m["profit"] is not None]
    bounds = [(m["seconds"], m["bound"]) for m in result.history if m["bound"] is not None]
    if not profits:
        return None
    # An early, loose bound would flatten the rest of the chart.
    ceiling = max(value for _, value in (*profits, *bounds[-1:]))
    lowest = min(value for _, value in (*profits, *bounds))
    step = round_step(max(ceiling - lowest, abs(ceiling) / 50, 1e-6) / 4)
    low, high = floor(lowest / step - 0.01), ceil(ceiling / step + 0.01)
    end = max(result.seconds, *(seconds for seconds, _ in profits + bounds), 1e-3)

    def x(seconds: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * seconds / end

    def y(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (min(value / step, high) - low) / (high - low)

    def grid() -> Iterator[Markup]:
        for level in (step * n for n in range(low, high + 1)):
            yield tag("path", d=f"M{_LEFT} {y(level):.1f}H{_RIGHT}", class_="grid")
            yield tag("text", number(level), x=_LEFT - 8, y=y(level) + 4, text_anchor="end")
        pause = round_step(end / 5)
        for seconds in (pause * n for n in range(floor(end / pause) + 1)):
            yield tag("text", f"{seconds:g} s", x=x(seconds), y=_BOTTOM + 18, text_anchor="middle")

    def line(name: str, series: _Series, shift: int) -> Markup:
        (first, value), *later = series
        steps = "".join(f"H{x(seconds):.1f}V{y(level):.1f}" for seconds, level in later)
        path = tag("path", d=f"M{x(first):.1f} {y(value):.1f}{steps}H{_RIGHT}")
        return tag(
            "g", path, tag("text", name, x=_RIGHT + 6, y=y(series[-1][1]) + shift), class_=name
        )

    return tag(
        "svg",
        grid(),
        line("bound", bounds, -1) if bounds else None,
        line("profit", profits, 11),
        class_="chart",
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label="The best profit and the bound over time",
    )
