"""The true cost of a route, as a proof may count it: never more than the verifier will.

In traffic the verifier follows exact fractions, and a real schedule rounds. So there a route is
appraised in much finer ticks and with a little leeway, which comes to the same but for a hair.
"""

from typing import Any, NamedTuple

import numpy as np

from toptw.exact.full.graph import units_per_tick
from toptw.exact.scaling import ScaledProblem
from toptw.jit import address_of, bundle, call_at, inlined
from toptw.model.arrays import Ints, ints
from toptw.model.rules import UNLIMITED, FullRules
from toptw.model.rules.appraisal import Batch, new_batch
from toptw.model.rules.full import CLOSES, FACTOR, NONE
from toptw.model.rules.resources import leg_cost
from toptw.model.rules.traffic import has_traffic
from toptw.model.rules.ways import PARTS, Trial, new_kernel_trial
from toptw.pools.appraising import appraise_batch
from toptw.ticks import HOUR

UNFIT = 2**59
_MOST_FINE_BITS, _TIME_BITS, _COST_BITS = 20, 51, 58
_LEEWAY = 256  # fine ticks, by which rounding is taken to move no time
_TIMES = (
    *("leaves", "due", "max_duration", "most_overtime", "max_travel"),
    *("shift_length", "reload_duration", "leg_to_reload", "worked"),
)


@bundle
class Costing(NamedTuple):
    """Of one vehicle type. Its `rules` leave out the fixed cost and that of distance."""

    rules: FullRules
    trial: Trial
    batch: Batch  # of one route
    appraiser: Any  # the address of `appraise_batch`
    fineness: int  # ticks of `rules` to a real one
    margin: int  # the most that rounding adds to a cost, in those
    distance_cost: int
    forgone: Ints  # [stop]
    units_per_tick: float
    work: int  # for each node of a route, in nanoseconds
    burden: int  # the same for the verifier, which times routes in Python


def costing_of(scaled: ScaledProblem, full: FullRules, own: int) -> Costing:
    problem, terms, fineness, margin = scaled.problem, full.terms[own], 1, 0
    longest, every = 2 * problem.stop_count + 1, list(full.terms)
    every[own] = terms._replace(fixed_cost=0, distance_cost=0)
    full = full._replace(terms=tuple(every), ranks_by_strain=False)
    if has_traffic(terms):
        time_bits = _TIME_BITS - (terms.due + terms.most_overtime).bit_length()
        cost_bits = _COST_BITS - (full.most_costs.item(own) + full.most_late_cost).bit_length()
        fineness = 2 ** max(0, min(_MOST_FINE_BITS, time_bits, cost_bits))
        rates = terms.travel_cost + terms.time_cost + terms.overtime_cost + 4 * HOUR * terms.balance
        rates += sum(full.late_costs.tolist())
        margin = rates and min(_LEEWAY * rates // PARTS + longest + 2, UNLIMITED)
        full = _finer(full, own, fineness)
    has_breaks = terms.end_break > terms.first_break
    rules, trial = full.for_kernels(), new_kernel_trial(longest)
    batch = new_batch(ints([own]), ints([0, 0]), np.zeros(longest))
    return Costing(
        rules=rules,
        trial=trial,
        batch=batch,
        appraiser=address_of(appraise_batch, rules, trial, batch),
        fineness=fineness,
        margin=margin,
        distance_cost=terms.distance_cost,
        forgone=problem.profit - problem.profit_for(own),
        units_per_tick=units_per_tick(scaled),
        work=(3000 if has_traffic(terms) else 100) * (10 if has_breaks else 1),
        burden=6_000_000 if has_traffic(terms) else 300_000,
    )


def _finer(full: FullRules, own: int, fineness: int) -> FullRules:
    def fine(times: Any) -> Any:
        return np.clip(times, -UNLIMITED // fineness, UNLIMITED // fineness) * fineness

    every, periods = list(full.terms), fine(full.periods)
    terms = every[own]._replace(**{key: int(fine(getattr(every[own], key))) for key in _TIMES})
    every[own] = terms._replace(
        most_overtime=terms.most_overtime + _LEEWAY, max_travel=terms.max_travel + _LEEWAY
    )
    periods[:, FACTOR] = full.periods[:, FACTOR]
    leeway = _LEEWAY * (np.arange(3) == CLOSES)
    return full._replace(
        terms=tuple(every),
        travels=fine(full.travels),
        periods=periods,
        breaks=fine(full.breaks) + leeway,
        services=fine(full.services),
        setups=fine(full.setups),
        windows=fine(full.windows) + leeway,
    )


@inlined
def true_loss(costing: Costing, size: int) -> int:
    """In units, of the first `size` nodes of the batch; or UNFIT if they make no route."""
    batch = costing.batch
    batch.offsets[1] = size
    call_at(costing.appraiser, (costing.rules, costing.trial, batch))
    fault, cost, distance = batch.found[0, 0], batch.found[0, 1], batch.found[0, 3]
    if fault != NONE:
        return UNFIT
    ticks = -((costing.margin - cost) // costing.fineness)
    ticks += leg_cost(distance, costing.distance_cost)
    for node in batch.nodes[:size]:
        ticks += costing.forgone[node] if node < len(costing.forgone) else 0
    return int(min(ticks * costing.units_per_tick, UNFIT // 16))
