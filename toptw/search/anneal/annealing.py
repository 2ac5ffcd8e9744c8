"""The default iterated search: ruin, recreate, and accept by simulated annealing."""

from math import log
from typing import NamedTuple

from toptw.budget import Halt
from toptw.jit import inlined, kernel
from toptw.search.anneal.candidate_filter import Screen, Taste
from toptw.search.anneal.insertion_cache import Offers, new_offers
from toptw.search.anneal.recreate import draw_mood, recreate
from toptw.search.anneal.ruin.excursion import take_excursion
from toptw.search.anneal.ruin.strings import remove_strings
from toptw.search.anneal.ruin.tails import swap_tails
from toptw.search.anneal.undo_log import Journal, forget, new_journal, roll_back
from toptw.search.memory.route_store import Ledger, record_route
from toptw.search.rng import Rng, uniform
from toptw.search.route.data import Model
from toptw.search.route.flat import Packed, pack
from toptw.search.route.routes import Routes, Score, is_better, score
from toptw.search.route.splice import Draft, new_draft

_TAIL_SWAP_SHARE = 0.15
_TAIL_SWAP_ALONE = _EXCURSION_ALONE = 0.5  # otherwise strings are removed as well


class Schedule(NamedTuple):
    """One run. Temperatures are amounts of worth, and fall geometrically."""

    iterations: int
    hot: float
    cold: float
    travel_weight: float  # worth per tick: shorter routes leave room for more stops
    visit_time: float
    excursion_share: float
    admit_from: int  # the least worth of a solution whose routes are recorded
    full_worth: int  # with this much, nothing is left to collect


class Scratch(NamedTuple):
    journal: Journal
    offers: Offers
    draft: Draft


def new_scratch(model: Model, screen: Screen) -> Scratch:
    return Scratch(new_journal(model), new_offers(model, screen), new_draft(model))


@kernel
def anneal(
    model: Model,
    screen: Screen,
    taste: Taste,
    routes: Routes,
    scratch: Scratch,
    schedule: Schedule,
    best: Packed,
    ledger: Ledger,
    rng: Rng,
    halt: Halt,
) -> int:
    """Leaves the last solution in `routes` and the best in `best`. Returns the iterations made."""
    journal, offers, _ = scratch
    for state in offers.states:
        state.current = state.kept = False
    current = record = score(routes)
    pack(routes, best)
    temperature = schedule.hot
    cooling = (schedule.cold / schedule.hot) ** (1 / max(1, schedule.iterations))
    for iteration in range(schedule.iterations):
        if halt[0] or record.worth == schedule.full_worth:
            return iteration
        forget(journal)
        _perturb(model, taste, routes, scratch, schedule, rng)
        mood = draw_mood(screen, taste, routes, offers, schedule.visit_time, rng)
        recreate(model, screen, routes, journal, offers, mood, rng)
        new, feasible = score(routes), _ends_in_time(routes)
        if feasible and is_better(new, record):
            record = new
            pack(routes, best)
        temperature *= cooling
        moved = feasible and _accepts(current, new, schedule.travel_weight, temperature, rng)
        _expire_offers(journal, offers, moved)
        if not moved:
            roll_back(journal, routes)
            continue
        current = new
        if new.worth >= schedule.admit_from:
            for route in range(len(routes.totals)):
                if journal.touched[route]:
                    record_route(model, routes, route, ledger, iteration)
    return schedule.iterations


@inlined
def _perturb(
    model: Model,
    taste: Taste,
    routes: Routes,
    scratch: Scratch,
    schedule: Schedule,
    rng: Rng,
) -> None:
    journal, _, draft = scratch
    if len(routes.totals) > 1 and uniform(rng) < _TAIL_SWAP_SHARE:
        swap_tails(model, routes, journal, draft, rng)
        if uniform(rng) < _TAIL_SWAP_ALONE:
            return
    wanders = uniform(rng) < schedule.excursion_share
    if not wanders or uniform(rng) > _EXCURSION_ALONE:
        remove_strings(model, taste.neighbours, routes, journal, draft, rng)
    if wanders:
        take_excursion(model, routes, journal, draft, rng)


@inlined
def _ends_in_time(routes: Routes) -> bool:
    """Only a region can fail this: its emptied stretch of a route must still be driven."""
    for route in range(len(routes.totals)):
        end = routes.visits[route, routes.totals[route].length + 1]
        if end.departs > end.latest:
            return False
    return True


@inlined
def _accepts(
    current: Score, new: Score, travel_weight: float, temperature: float, rng: Rng
) -> bool:
    """An unchanged score nearly always means unchanged routes, whose offers are worth keeping."""
    if new.worth == current.worth and new.travel == current.travel:
        return False
    gain = (new.worth - current.worth) - travel_weight * (new.travel - current.travel)
    return gain > 0 or gain > temperature * log(uniform(rng))


@inlined
def _expire_offers(journal: Journal, offers: Offers, moved: bool) -> None:
    for route in range(len(journal.touched)):
        if journal.touched[route]:
            offers.states[route].current = False
            offers.states[route].kept &= not moved
