"""Swap the tails of two routes at about the same time of day, ejecting stops until both fit."""

from toptw.jit import inlined, inner
from toptw.search.anneal.undo_log import Journal, touch
from toptw.search.rng import Rng, below
from toptw.search.route.data import LATE, Model
from toptw.search.route.routes import Routes, rejoins
from toptw.search.route.splice import Draft, add_head, add_tail, begin, begin_second, commit

_CUTS_TRIED = 4


@inner
def swap_tails(model: Model, routes: Routes, journal: Journal, draft: Draft, rng: Rng) -> None:
    """Needs two routes or more."""
    count, visits = len(routes.totals), routes.visits
    least, best = 2 * LATE, (0, 0, 0, 0)
    for _ in range(_CUTS_TRIED):
        one = below(rng, count)
        other = (one + 1 + below(rng, count - 1)) % count
        cut = below(rng, routes.totals[one].length + 1)
        other_cut = last_to_leave_by(routes, other, visits[one, cut].departs)
        other_cut = min(other_cut + below(rng, 2), routes.totals[other].length)
        added = relinking_cost(model, routes, one, cut, other, other_cut)
        added += relinking_cost(model, routes, other, other_cut, one, cut)
        if added < least:
            least, best = added, (one, cut, other, other_cut)
    one, cut, other, other_cut = best
    touch(journal, routes, one)
    touch(journal, routes, other)
    begin(draft, one)
    _join(model, routes, draft, one, cut, other, other_cut + 1, rng)
    begin_second(draft, other)
    _join(model, routes, draft, other, other_cut, one, cut + 1, rng)
    commit(model, routes, draft)


@inlined
def last_to_leave_by(routes: Routes, route: int, clock: int) -> int:
    position = 0
    while position < routes.totals[route].length:
        if routes.visits[route, position + 1].departs > clock:
            break
        position += 1
    return position


@inlined
def relinking_cost(
    model: Model, routes: Routes, head: int, cut: int, tail: int, tail_cut: int
) -> int:
    """The travel added by reaching what follows `tail_cut` from `cut` instead."""
    after = routes.visits[tail, tail_cut + 1]
    return model.travel[routes.visits[head, cut].node, after.node] - after.leg


@inner
def _join(
    model: Model,
    routes: Routes,
    draft: Draft,
    head: int,
    last: int,
    tail: int,
    first: int,
    rng: Rng,
) -> None:
    while last > 0 or first <= routes.totals[tail].length:
        end = routes.visits[head, last]
        if rejoins(model, routes, tail, first, end.node, end.departs):
            break
        if last > 0 and (first > routes.totals[tail].length or below(rng, 2)):
            last -= 1
        else:
            first += 1
    add_head(draft, routes, head, last)
    add_tail(draft, routes, tail, first)
