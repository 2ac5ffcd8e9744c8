"""The candidate filter: the problem in 32-bit floats, to test a position on many stops at once.

The filter only proposes. Its limits are a little generous, so it misses no insertion that fits, and
whole-number arithmetic checks each one before it is made.
"""

from typing import NamedTuple

import numpy as np

from toptw.jit import bundle
from toptw.model.arrays import Indices, Ints
from toptw.search.anneal.lanes import WIDTH
from toptw.search.arrays import Floats, aligned_floats
from toptw.search.route.data import NEVER, ProblemData, RuleData

GENEROSITY = 1 + 2e-6


"""Covers the rounding of a few 32-bit sums of positive terms."""

# The rows of `hours`, for each vehicle type. Of a stop's closures the filter knows the longest.
OPENS, CLOSES, CLOSURE_STARTS, CLOSURE_ENDS = range(4)
HOURS_ROWS = 4
# The rows of `columns`.
SERVICE, NUMBER = range(2)
_MOST_SHORTFALL = 4


@bundle
class RuleFilter(NamedTuple):
    worth: Floats  # [vehicle type, column]
    shortfall: Floats  # [vehicle type, column]: how much more another type gets, as a ratio less 1
    amounts: Floats  # [resource, column]
    peaks: Ints  # [resource]: the most that one stop uses
    burden: Floats  # [0, column]: a stop's share of the scarce resources


@bundle
class CandidateFilter(NamedTuple):
    """Columns are stops by rising service time, so a scan ends once service alone is too long."""

    outbound: Floats  # [row of a node, column]: travel from the node
    inbound: Floats  # [row of a node, column]: travel to the node
    hours: Floats  # [vehicle_type * HOURS_ROWS + row, column]
    columns: Floats  # [row, column]
    stop_in: Indices  # [column]
    column_of: Indices  # [stop]
    shortcut: float  # the most travel that going by way of a stop can save
    has_closures: bool
    rules: RuleFilter | None


def new_filter(data: ProblemData, shortcut: float, required_worth: int) -> CandidateFilter:
    vehicle_types, count = data.stops.shape
    width = -(-count // WIDTH) * WIDTH
    order = np.argsort(data.stops["service"][0], kind="stable").astype(np.int32)
    stops = data.stops[:, order]

    travel = data.travel.astype(np.float32)
    reverse = (
        travel.reshape(-1, travel.shape[1], travel.shape[1]).swapaxes(1, 2).reshape(travel.shape)
    )
    outbound = inbound = aligned_floats(len(travel), width)
    outbound[:, :count] = travel.take(order, axis=1)
    if not np.array_equal(travel[:, :count], reverse[:, :count]):  # one is kinder to the cache
        inbound = aligned_floats(len(travel), width)
        inbound[:, :count] = reverse[:, order]

    hours = aligned_floats(vehicle_types * HOURS_ROWS, width, NEVER)
    hours[OPENS::HOURS_ROWS, :count] = stops["opens"]
    hours[CLOSES::HOURS_ROWS, :count] = stops["closes"] * GENEROSITY
    starts, ends = _longest_closures(data, stops)
    hours[CLOSURE_STARTS::HOURS_ROWS, :count] = starts * GENEROSITY
    hours[CLOSURE_ENDS::HOURS_ROWS, :count] = ends

    columns = aligned_floats(2, width)
    columns[SERVICE, :count], columns[NUMBER] = stops["service"][0], np.arange(width)
    column_of = np.argsort(order).astype(np.int32)
    rules = _rule_filter(data, data.rules, order, width, required_worth) if data.rules else None
    has_closures = bool(stops["closures"].any())
    return CandidateFilter(
        outbound, inbound, hours, columns, order, column_of, shortcut, has_closures, rules
    )


def _rule_filter(
    data: ProblemData, rules: RuleData, order: Indices, width: int, required_worth: int
) -> RuleFilter:
    worth, amounts = (
        aligned_floats(len(data.stops), width),
        aligned_floats(len(rules.uses.T), width),
    )
    worth[:, : len(order)], amounts[:, : len(order)] = (
        data.stops["worth"][:, order],
        rules.uses[order].T,
    )
    available = np.minimum(rules.route_limits.sum(axis=0, dtype=float), rules.plan_limits)
    # A resource that nearly all stops could have at once is hardly scarce.
    share_of_users = (rules.uses > 0).sum(axis=0) / max(1, len(order))
    scarcity = np.clip(1 - available / (amounts.sum(axis=1) + 1), 0, 1) * share_of_users
    burden = aligned_floats(1, width)
    burden[0] = (scarcity / (available + 1)) @ amounts
    shortfall = aligned_floats(len(worth), width)
    optional = data.stops["worth"][:, order] % required_worth
    shortfall[:, : len(order)] = np.minimum(
        (optional.max(axis=0) + 1) / (optional + 1) - 1, _MOST_SHORTFALL
    )
    return RuleFilter(worth, shortfall, amounts, rules.uses.max(axis=0, initial=0), burden)


def _longest_closures(data: ProblemData, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts, ends = np.zeros(stops.shape, np.int64), np.zeros(stops.shape, np.int64)
    for number in range(stops["closures"].max(initial=0)):
        before = stops["first_window"] + np.minimum(number, stops["closures"] - 1)
        start, end = data.windows["closes"][before], data.windows["opens"][before + 1]
        longer = (number < stops["closures"]) & (end - start > ends - starts)
        starts[longer], ends[longer] = start[longer], end[longer]
    return starts, ends
