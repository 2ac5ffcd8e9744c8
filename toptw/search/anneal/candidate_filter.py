"""The problem in 32-bit floats, laid out so that one position is tested against many stops at once.

The screen only proposes. Its limits are a little generous, so it misses no insertion that fits, and
whole-number arithmetic checks each one before it is made.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from toptw.search.anneal.lanes import WIDTH
from toptw.search.arrays import Floats, Indices, aligned_floats
from toptw.search.route.data import NEVER, Model

GENEROSITY = 1 + 2e-6
"""Covers the rounding of a few 32-bit sums of positive terms."""

# The rows of `hours`, for each vehicle kind. Of a stop's breaks the screen knows the longest.
OPENS, CLOSES, BREAK_STARTS, BREAK_ENDS = range(4)
HOURS_ROWS = 4
# The rows of `columns`.
SERVICE, NUMBER = range(2)

_NEIGHBOURS = 64
_TIME_OF_DAY_WEIGHT = 0.2
_SAMPLE_STEP = 8
_EXPONENTS = (1.5, 3.0)
_NOISE_SPREADS = (0.1, 0.5)
_LEVELS = 8
_NOISE_DRAWS = 2048
_REQUIRED_RELUCTANCE = 1e-9


class Screen(NamedTuple):
    """Columns are stops by rising service time, so a scan ends once service alone is too long."""

    outbound: Floats  # [node, column]: travel from the node
    inbound: Floats  # [node, column]: travel to the node
    hours: Floats  # [kind * HOURS_ROWS + row, column]
    columns: Floats  # [row, column]
    stop_in: Indices  # [column]
    column_of: Indices  # [stop]
    shortcut: float  # the most travel that going by way of a stop can save
    has_breaks: bool


class Taste(NamedTuple):
    """What makes ruin and recreate vary from one iteration to the next."""

    neighbours: Indices  # [stop, rank], nearest first
    reluctance: Floats  # [level, column]: 1 / worth ** exponent, for a range of exponents
    noise: Floats  # [level, draw]: lognormal, for a range of spreads


def new_screen(model: Model, shortcut: float) -> Screen:
    kinds, count = model.stops.shape
    width = -(-count // WIDTH) * WIDTH
    order = np.argsort(model.stops["service"][0], kind="stable").astype(np.int32)
    stops = model.stops[:, order]

    travel = model.travel.astype(np.float32)
    outbound = inbound = aligned_floats(len(travel), width)
    outbound[:, :count] = travel[:, order]
    if not np.array_equal(travel[:count], travel[:, :count].T):  # one table is kinder to the cache
        inbound = aligned_floats(len(travel), width)
        inbound[:, :count] = travel[order].T

    hours = aligned_floats(kinds * HOURS_ROWS, width, NEVER)
    hours[OPENS::HOURS_ROWS, :count] = stops["opens"]
    hours[CLOSES::HOURS_ROWS, :count] = stops["closes"] * GENEROSITY
    starts, ends = _longest_breaks(model, stops)
    hours[BREAK_STARTS::HOURS_ROWS, :count] = starts * GENEROSITY
    hours[BREAK_ENDS::HOURS_ROWS, :count] = ends

    columns = aligned_floats(2, width)
    columns[SERVICE, :count], columns[NUMBER] = stops["service"][0], np.arange(width)
    column_of = np.argsort(order).astype(np.int32)
    has_breaks = bool(stops["breaks"].any())
    return Screen(outbound, inbound, hours, columns, order, column_of, shortcut, has_breaks)


def new_taste(model: Model, screen: Screen, unit: float, required_worth: int) -> Taste:
    """`unit` is the worth of a typical stop."""
    count, width = len(screen.stop_in), screen.columns.shape[1]
    worth = model.stops["worth"][0, screen.stop_in]
    exponents = np.linspace(*_EXPONENTS, _LEVELS)[:, None]
    own = np.clip(worth / unit, 1e-4, 1e2) ** -exponents
    own[:, worth == required_worth] = _REQUIRED_RELUCTANCE
    own[:, worth == 0] = np.inf
    reluctance = aligned_floats(_LEVELS, width, np.inf)
    reluctance[:, :count] = own
    return Taste(_neighbours(model, screen), reluctance, _noise())


def _neighbours(model: Model, screen: Screen) -> Indices:
    """Near by the round trip between two stops, and by the time of day at which they are open."""
    distance = (screen.outbound + screen.inbound)[: len(screen.stop_in), screen.column_of]
    hours = model.stops[model.stops["closes"].argmax(axis=0), np.arange(len(distance))]
    middle = ((hours["opens"] + hours["closes"]) * (_TIME_OF_DAY_WEIGHT / 2)).astype(np.float32)
    typical = np.median(distance[::_SAMPLE_STEP, 1::_SAMPLE_STEP]) if len(distance) > 1 else 0
    distance += np.minimum(np.abs(middle[:, None] - middle), typical)
    np.fill_diagonal(distance, -1)
    return np.argsort(distance, axis=1)[:, :_NEIGHBOURS].astype(np.int32)


@cache
def _noise() -> Floats:
    spreads = np.linspace(*_NOISE_SPREADS, _LEVELS)[:, None]
    normal = np.random.default_rng(0).standard_normal(_NOISE_DRAWS)
    return np.exp(spreads * normal).astype(np.float32)


def _longest_breaks(model: Model, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts, ends = np.zeros(stops.shape, np.int64), np.zeros(stops.shape, np.int64)
    for number in range(stops["breaks"].max(initial=0)):
        before = stops["first_window"] + np.minimum(number, stops["breaks"] - 1)
        start, end = model.windows["closes"][before], model.windows["opens"][before + 1]
        longer = (number < stops["breaks"]) & (end - start > ends - starts)
        starts[longer], ends[longer] = start[longer], end[longer]
    return starts, ends
