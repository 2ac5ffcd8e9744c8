"""`report`."""

import datetime as dt
from dataclasses import replace

from toptw.api.arguments import require_inputs
from toptw.api.instance import Instance
from toptw.explaining.reasons import TIME_LIMIT, explain
from toptw.files import FilePath, require_writable, write_text
from toptw.io.dates import checked_dating
from toptw.plans.assignment import GivenPlan, parse_routes
from toptw.plans.result import Result, bare_result
from toptw.reporting import hand_over
from toptw.reporting.pages import report as page


def report(
    instance: Instance,
    result: GivenPlan,
    path: FilePath | None = None,
    *,
    per_vehicle: FilePath | None = None,
    date: str | dt.date | None = None,
    timezone: str | None = None,
    time_limit: float = TIME_LIMIT,
) -> str | None:
    """Write an HTML page about a plan to `path`; with nowhere to write, return its text.

    The folder `per_vehicle` gets a page for a phone, and a calendar, for each vehicle or person.
    `date` and `timezone` are as for `solve`, and `time_limit` is as for `explain`.
    """
    require_inputs(instance, None)
    if not isinstance(result, Result):
        result = bare_result(parse_routes(result), [])
    result = replace(result, **checked_dating(instance, date, timezone, result)._asdict())
    if per_vehicle is not None:
        hand_over.prepare_folder(per_vehicle, instance, [path])
    if path is not None:
        require_writable(path)
    if per_vehicle is not None:
        hand_over.write_folder(per_vehicle, instance, result)
        if path is None:
            return None
    text = page.report(instance, result, explain(instance, result, time_limit=time_limit))
    if path is None:
        return text
    write_text(path, text)
    return None
