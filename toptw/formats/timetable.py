"""A result as a timetable for people."""

from toptw.instance import Instance
from toptw.result import Result
from toptw.ticks import clock_text


def dumps(instance: Instance, result: Result) -> str:
    if result.profit is None:
        return (
            f"{result.status}: required stops not served: {', '.join(result.unserved_required)}\n"
        )
    show = clock_text if instance.uses_clock else str
    lines = [f"{result.status}: profit {result.profit}, bound {result.bound}"]
    for vehicle, visits in zip(result.vehicles, result.schedule, strict=True):
        lines += ["", vehicle]
        lines += [f"  {v['stop']}  {show(v['start'])} - {show(v['departure'])}" for v in visits]
    return "\n".join(lines) + "\n"
