"""Tells apart the solvers, and the cases, that have a name in common but are not the same."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from toptw.campaigns.paper.outcomes import Outcome
from toptw.campaigns.tables import grouped


def told_apart(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return _by_source(list(_by_policy(list(_by_instance(outcomes)))))


def _by_instance(outcomes: Sequence[Outcome]) -> Iterator[Outcome]:
    """A row of an earlier release has no fingerprint, so only its sizes can give it away."""
    rows = grouped(filter(None, (own.row for own in outcomes)), lambda row: row.case)
    clashing = {
        label
        for label, own in rows.items()
        if len({(row.stops, row.vehicles) for row in own}) > 1
        or len({row.fingerprint for row in own} - {None}) > 1
    }
    for own in outcomes:
        if (row := own.row) and row.case in clashing:
            marks = f"{row.stops} stops, {row.vehicles} vehicles, {row.fingerprint or 'no hash':.7}"
            yield replace(own, case=replace(own.case, label=f"{row.case} ({marks})"))
        else:
            yield own


def _by_policy(outcomes: Sequence[Outcome]) -> Iterator[Outcome]:
    """The versions of an edited policy are numbered in the order in which they first ran."""
    versions = {
        solver: list(dict.fromkeys(own.row.policy for own in runs if own.row))
        for solver, runs in grouped(outcomes, lambda own: own.solver).items()
    }
    for own in outcomes:
        if own.row and len(codes := versions[own.solver]) > 1:
            yield replace(own, solver=f"{own.solver}, version {codes.index(own.row.policy) + 1}")
        else:
            yield own


def _by_source(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The same run in two sources, as before and after a change, makes two solvers of it."""
    twins = grouped(outcomes, lambda own: (own.solver, own.case.label, own.seed)).values()
    clashing = {own[0].solver for own in twins if len({run.source for run in own}) > 1}
    return [
        replace(own, solver=f"{own.source}: {own.solver}") if own.solver in clashing else own
        for own in outcomes
    ]
