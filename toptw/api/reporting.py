"""`report`: the planner's page about a plan, and the drivers' pages and calendars."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from toptw.api.arguments import require_inputs
from toptw.budget import CLOCK
from toptw.checking.checker import check
from toptw.errors import InputError
from toptw.explaining.explanation import SearchCutShort
from toptw.explaining.reasons import TIME_LIMIT, explain
from toptw.files import FilePath, write_text
from toptw.io import writing
from toptw.io.dates import checked_dating
from toptw.io.driver_view import DriverView, Show
from toptw.io.formats.own_files import REPORT
from toptw.io.provenance import require_rules
from toptw.limits import MAX_TIME
from toptw.model.instance import Instance
from toptw.plans.assignment import GivenPlan, assign, parse_routes, routes_alone
from toptw.plans.certificate import Certificate
from toptw.plans.rest_of_day import rest_of_day
from toptw.plans.rest_to_solve import RestToSolve
from toptw.plans.result import Interrupted, Result
from toptw.reporting.hand_over import Folder
from toptw.reporting.pages import report as page
from toptw.reporting.pages.report import NO_PROOF, ProvenClaims
from toptw.ticks import to_ticks

_PROOF_SHARE = 0.5  # of the time limit; the reasons get what it leaves


def report(
    instance: Instance,
    result: GivenPlan,
    path: FilePath | None = None,
    *,
    per_vehicle: FilePath | None = None,
    date: str | dt.date | None = None,
    timezone: str | None = None,
    time_limit: float = TIME_LIMIT,
    show: Show = (),
    certificate: Certificate | FilePath | None = None,
    force: bool = False,
) -> str | None:
    """Write an HTML page about a plan to `path`; with nowhere to write, return its text.

    The folder `per_vehicle` gets a page for a phone, and a calendar, for each vehicle or person,
    with the columns in `show`. Only `force` replaces files that toptw did not write.

    A result's bound is proven again, unless a `certificate` does that. `time_limit` is for this
    and for `explain`. `date` and `timezone` are as for `solve`.
    """
    require_inputs(instance, None)
    to_ticks(time_limit, ("time_limit",), most=MAX_TIME)
    if not isinstance(result, Result):
        result = Result(routes=parse_routes(result))
    require_rules(instance, result)
    result = replace(result, **checked_dating(instance, date, timezone, result)._asdict())
    view, paths = DriverView(instance, show), [] if path is None else [path]
    folder = None if per_vehicle is None else Folder(per_vehicle, instance, result, paths, force)
    for target in paths:
        REPORT.require_target(target, force)
    if folder:
        folder.write(view)
    if folder and not paths:
        return None
    text = write_page(instance, result, paths, time_limit, certificate)
    return None if paths else text


def write_page(
    instance: Instance,
    result: Result,
    paths: Sequence[FilePath],
    seconds: float,
    certificate: Certificate | FilePath | None,
) -> str:
    """Also after Ctrl-C, with what was found until then."""
    deadline, proof, explanations = CLOCK.now() + seconds, NO_PROOF, None
    interruption: KeyboardInterrupt | None = None
    try:
        if certificate is None:
            proof = _proven_again(instance, result, _PROOF_SHARE * seconds)
        else:
            proof = _verified(instance, result, certificate)
        explanations = explain(instance, result, time_limit=max(0, deadline - CLOCK.now()))
    except SearchCutShort as cut_short:
        interruption, explanations = cut_short, cut_short.explanations
    except Interrupted:
        interruption = KeyboardInterrupt()  # the plan that it holds was only a means
    text = page.report(instance, result, explanations, proof)
    for path in writing.open_to(result, paths):
        write_text(path, text)
    if interruption:
        raise interruption
    return text


def _proven_again(instance: Instance, result: Result, seconds: float) -> ProvenClaims:
    """Only where the result claims something that a proof could bear out."""
    is_valid = bool(check(instance, routes_alone(instance, result)))
    if not (seconds and (result.bound is not None if is_valid else result.status == "infeasible")):
        return NO_PROOF
    from toptw.api.certifying import certify  # loads numba

    routes = assign(instance, result).routes
    if rest := rest_of_day(instance, result):
        if not (solved := RestToSolve(rest)).is_exact:
            return NO_PROOF
        instance, routes = (
            solved.instance,
            solved.start(rest.remainder(routes)),
        )
    found = certify(instance, time_limit=seconds, start=routes if is_valid else None)
    return ProvenClaims(found.status, found.bound, found.profit)


def _verified(
    instance: Instance, result: Result, certificate: Certificate | FilePath
) -> ProvenClaims:
    from toptw.api.verifying import verify  # loads numba

    file = certificate if isinstance(certificate, str | PathLike) else None
    if result.replan:
        raise InputError("a certificate knows no past, and this plan has one", file=file)
    if not (verdict := verify(instance, certificate)):
        raise InputError(f"the certificate is rejected: {verdict.reason}", file=file)
    # Whichever plan it holds, it proves any other optimal that reaches its bound.
    status = "infeasible" if verdict.bound is None else "optimal"
    return ProvenClaims(status, verdict.bound, verdict.profit, verdict.travel_bound)
