"""Travel times in ticks: measured between places, or taken from the user's matrix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.errors import InputError, Where, shown
from toptw.limits import MAX_DEPOTS, MAX_STOPS, MAX_TIME
from toptw.model import fields
from toptw.model.periods import Period, parse_traffic
from toptw.model.records import Place
from toptw.ticks import NO_ROAD, TICKS, to_ticks

EARTH_RADIUS_KM = 6371
_BLOCK_CELLS = 12_000  # rows are measured a cache-sized block at a time
FLOAT_NOISE = 1e-3  # in ticks: an excess this small comes from binary floats, not from the user
_MINUTE = np.timedelta64(60, "s")

Ticks = NDArray[np.int64]
Points = NDArray[Any]
"""Coordinates, with the axis first."""

LINE_UP, LINE_DOWN, LINE_IN_FLOATS, ARC = range(4)


class Metric(NamedTuple):
    """A rule as kernels read it. They add `lift` to a length, and round that down to a `step`."""

    kind: int
    lift: int = 0
    step: int = 1
    scale: float = 0.0  # of an arc, in ticks per radian
    factor: int = TICKS


@dataclass(frozen=True)
class Roads:
    """What all kinds of travel share. `fill` gives their times without traffic."""

    traffic: tuple[Period, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Euclidean(Roads):
    """Straight lines between x, y points: rounded up to a tick, or down to `floor_decimals`."""

    floor_decimals: int | None = None

    @property
    def rounding(self) -> str:
        if self.floor_decimals is None:
            return "Euclidean, up to 6 decimals"
        return f"Euclidean, down to {self.floor_decimals} decimal{'s' * (self.floor_decimals != 1)}"

    @property
    def metric(self) -> Metric | None:
        """None if only `fill` can give its times."""
        if self.floor_decimals is None:
            return Metric(LINE_UP)
        return Metric(LINE_DOWN, step=TICKS // 10**self.floor_decimals)

    def fill(self, times: Ticks, places: Sequence[Place]) -> None:
        _fill_by_measuring(times, self, places)

    def points(self, places: Sequence[Place]) -> Points:
        return np.array([place.xy for place in places], dtype=np.int64).T.copy()

    def between(self, origins: Points, targets: Points) -> Ticks:
        return self._measure(origins[0] - targets[0], origins[1] - targets[1])

    def _measure(self, dx: Ticks, dy: Ticks) -> Ticks:
        root = np.rint(np.sqrt(dx.astype(float) ** 2 + dy.astype(float) ** 2)).astype(np.int64)
        # The squares may wrap around, but their difference is small, and so comes out exact.
        excess = dx * dx + dy * dy - root * root
        if self.floor_decimals is None:
            return root + (excess > 0)
        step = TICKS // 10**self.floor_decimals
        return (root - (excess < 0)) // step * step


@dataclass(frozen=True)
class GreatCircle(Roads):
    """Minutes between lat, lon points at a constant speed."""

    speed_kmh: float
    rounding = "great circle, up to 6 decimals"

    @property
    def metric(self) -> Metric:
        return Metric(ARC, scale=EARTH_RADIUS_KM / self.speed_kmh * 60 * TICKS)

    def fill(self, times: Ticks, places: Sequence[Place]) -> None:
        _fill_by_measuring(times, self, places)

    def points(self, places: Sequence[Place]) -> Points:
        """On the unit sphere."""
        lat, lon = np.radians([place.lat_lon for place in places]).T  # type: ignore[arg-type]
        return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def between(self, origins: Points, targets: Points) -> Ticks:
        chord = np.sqrt(
            sum((one - other) ** 2 for one, other in zip(origins, targets, strict=True))
        )
        return _round_up(2 * np.arcsin(np.minimum(chord / 2, 1)) * self.metric.scale)


@dataclass(frozen=True)
class Matrix(Roads):
    """The user's own times. `row_of` maps an id to its row and column."""

    row_of: dict[str, int]
    times: Ticks
    in_seconds: bool = field(default=False, kw_only=True)  # where the file's format says so
    distances: Ticks | None = field(default=None, kw_only=True)  # laid out as the times
    rounding = "matrix, up to 6 decimals"

    @property
    def is_measured(self) -> bool:
        """Whether it holds minutes, and can give more of them from `lat` and `lon` alone."""
        return False

    @property
    def own_distances(self) -> "Matrix | None":
        """One whose times are its distances, if it has any."""
        return None if self.distances is None else Matrix(self.row_of, self.distances)

    def fill(self, times: Ticks, places: Sequence[Place]) -> None:
        order = np.array([self.row_of[place.id] for place in places])
        _fill_by_blocks(times, lambda rows: self.times[order[rows]][:, order])
        np.fill_diagonal(times, 0)


Travel = Euclidean | GreatCircle | Matrix


def goes_by_position(travel: Travel) -> bool:
    """At a speed or on roads. Its times are then minutes."""
    return travel.is_measured if isinstance(travel, Matrix) else isinstance(travel, GreatCircle)


def names_a_profile(value: object) -> bool:
    """Such a `travel` is for the readers, which have the roads."""
    given = fields.without_nulls(value) if isinstance(value, Mapping) else {}
    return given.keys() - {"traffic"} == {"profile"}


def parse_travel(value: Any, places: Sequence[tuple[Where, Place]], order: list[str]) -> Travel:
    """The rule that `value` describes, once every place is known to have what the rule needs.

    `order` gives the ids of a matrix that has none of its own.
    """
    travel = parse_given_travel(value, order)
    for where, place in places:
        if isinstance(travel, Matrix) and place.id not in travel.row_of:
            raise InputError(f"the travel matrix has no row for {shown(place.id)}", where)
        if isinstance(travel, GreatCircle) and place.lat_lon is None:
            raise InputError("travel at a speed needs 'lat' and 'lon'", where)
        if isinstance(travel, Euclidean) and place.xy is None:
            lacking = (
                "'lat' and 'lon' need a speed (--speed, or 'speed_kmh')"
                if place.lat_lon
                else "give 'x' and 'y'"
            )
            raise InputError(
                f"{lacking} or a travel matrix{', or --roads' * bool(place.lat_lon)}", where
            )
    return travel


def parse_given_travel(value: Any, order: list[str], scale: float = 1) -> Travel:
    """`scale` turns a matrix's entries into the instance's unit."""
    if hasattr(value, "columns") and hasattr(value, "index"):
        return _matrix_of_frame(value, order, scale)
    if isinstance(value, list | tuple | np.ndarray):
        return parse_matrix(order, value, scale)
    return value if isinstance(value, Travel) else _parse_rule(value, scale)


def parse_own_travel(
    value: Any, where: Where, places: Sequence[tuple[Where, Place]], order: list[str]
) -> Travel:
    """A vehicle's own `travel`, whose faults are laid to that vehicle."""
    try:
        return parse_travel(value, places, order)
    except InputError as error:
        if error.where[:1] == ("travel",):
            raise InputError(error.cause, (*where, *error.where)) from None
        place = next((place.id for at, place in places if at == error.where), "")
        cause = error.cause if shown(place) in error.cause else f"{error.cause} at {shown(place)}"
        raise InputError(cause, (*where, "travel")) from None


def is_same_travel(one: Travel, other: Travel) -> bool:
    if isinstance(one, Matrix) and isinstance(other, Matrix):
        return one is other or (
            (one.row_of, one.traffic) == (other.row_of, other.traffic)
            and np.array_equal(one.times, other.times)
            and np.array_equal(one.distances, other.distances)  # type: ignore[arg-type]
        )
    return one == other


def distance_rule(travel: Travel, places: Sequence[Place]) -> Travel | None:
    """One whose times are the distances of `travel`. None if there is no way to tell them."""
    if isinstance(travel, Euclidean):
        return travel
    if isinstance(travel, Matrix) and (own := travel.own_distances):
        return own
    if all(place.lat_lon for place in places):
        return GreatCircle(60)  # a kilometre a minute
    return Euclidean() if all(place.xy for place in places) else None


def with_distances(matrix: Matrix, distances: Ticks) -> Matrix:
    """`distances` are laid out as its times. Every road needs one."""
    is_missing = distances >= NO_ROAD
    is_wrong = is_missing & (matrix.times < NO_ROAD)
    np.fill_diagonal(is_wrong, False)
    for row, column in np.argwhere(is_wrong)[:1].tolist():
        cause = "this leg has a travel time, so it needs a distance too"
        raise InputError(cause, ("travel", "distances", row, column))
    return replace(matrix, distances=np.where(is_missing, 0, distances))


def _parse_rule(value: object, scale: float) -> Travel:
    if value is None:
        return Euclidean()
    if names_a_profile(value):
        raise InputError("a profile needs --roads", ("travel", "profile"))
    keys = ("speed_kmh", "ids", "matrix", "distances", "traffic")
    given = dict(fields.record(fields.without_nulls(value), ("travel",), keys))
    has_traffic = "traffic" in given
    traffic = parse_traffic(given.pop("traffic", ()), ("travel", "traffic"))
    if has_traffic and not given:
        return Euclidean(traffic=traffic)
    if given.keys() == {"speed_kmh"}:
        return replace(parse_speed(given["speed_kmh"], ("travel", "speed_kmh")), traffic=traffic)
    if given.keys() - {"distances"} != {"ids", "matrix"}:
        if "distances" in given and "matrix" not in given:
            raise InputError("they go with 'ids' and a 'matrix' of times", ("travel", "distances"))
        raise InputError("give either 'speed_kmh', or 'ids' and 'matrix'", ("travel",))
    matrix = replace(parse_matrix(given["ids"], given["matrix"], scale), traffic=traffic)
    if "distances" not in given:
        return matrix
    return with_distances(
        matrix, parse_matrix(given["ids"], given["distances"], 1, "distances").times
    )


def parse_speed(value: Any, where: Where) -> GreatCircle:
    value = fields.number_in(value)
    if to_ticks(value, where, most=10**6) < TICKS // 1000:
        raise InputError("the speed must be at least 0.001", where)
    return GreatCircle(float(value))


def _matrix_of_frame(frame: Any, order: list[str], scale: float) -> Matrix:
    rows, columns = ([str(label) for label in axis] for axis in (frame.index, frame.columns))
    if sorted(rows) != sorted(columns):
        raise InputError("its rows and its columns must have the same ids", ("travel",))
    is_unlabelled = rows == [str(at) for at in range(len(order))] and set(rows) != set(order)
    column_of = {name: at for at, name in enumerate(columns)}
    times = frame.to_numpy()[:, [column_of[name] for name in rows]]
    return parse_matrix(order if is_unlabelled else rows, times, scale)


def parse_matrix(ids: object, matrix: object, scale: float = 1, key: str = "matrix") -> Matrix:
    """`scale` turns the entries into the instance's unit."""
    row_of: dict[str, int] = {}
    for row, name in enumerate(fields.items(ids, ("travel", "ids"), MAX_STOPS + MAX_DEPOTS)):
        where = ("travel", "ids", row)
        if row_of.setdefault(fields.identifier(name, where), row) != row:
            raise InputError(f"the id {shown(name)} stands twice", where)
    size, rows = len(row_of), fields.items(matrix, ("travel", key))
    if len(rows) != size:
        raise InputError(f"{len(rows)} rows for {size} ids", ("travel", key))
    for row, cells in enumerate(rows):
        if len(fields.items(cells, ("travel", key, row))) != size:
            raise InputError(f"{len(cells)} entries for {size} ids", ("travel", key, row))
    times = np.empty((size, size), dtype=np.int64)
    for row, cells in enumerate(rows):
        times[row] = parse_row(cells, ("travel", key, row), scale)
    return Matrix(row_of, times)


def parse_row(cells: Any, where: Where, scale: float) -> Ticks:
    """None, NaN, infinity and whatever else numpy and pandas have for "missing" are no road."""
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind in "fium":
        numbers = cells / _MINUTE / scale if cells.dtype.kind == "m" else cells.astype(float)
        values = np.asarray(np.ma.filled(numbers, np.nan))
    else:
        odd = {
            column: _entry(cell, (*where, column), scale)
            for column, cell in enumerate(cells)
            if cell is not None and not (type(cell) in (int, float) and 0 <= cell <= MAX_TIME)
        }
        values = np.array([odd.get(*each) for each in enumerate(cells)] if odd else cells, float)
    values = np.where(np.isposinf(values), np.nan, values)
    for column in np.flatnonzero((values < 0) | (values > MAX_TIME)).tolist():
        to_ticks(float(values[column]), (*where, column), most=MAX_TIME)
    return np.where(np.isnan(values), NO_ROAD, _round_up(np.nan_to_num(values) * (scale * TICKS)))


def _entry(cell: Any, where: Where, scale: float) -> float:
    """A timedelta gives minutes, whatever the scale."""
    if fields.is_missing(cell) or (isinstance(cell, float) and cell == np.inf):
        return np.nan
    if isinstance(cell, timedelta | np.timedelta64):
        return float(np.timedelta64(cell, "us") / _MINUTE / scale)
    to_ticks(number := fields.number_in(cell), where, most=MAX_TIME)
    return float(number)


def _round_up(ticks: NDArray[np.float64]) -> Ticks:
    nearest = np.rint(ticks)
    is_whole = np.abs(ticks - nearest) <= np.maximum(FLOAT_NOISE, np.spacing(ticks))
    return np.where(is_whole, nearest, np.ceil(ticks)).astype(np.int64)


def _fill_by_measuring(
    times: Ticks, rule: Euclidean | GreatCircle, places: Sequence[Place]
) -> None:
    points = rule.points(places)
    _fill_by_blocks(times, lambda rows: rule.between(points[:, rows, None], points))


def _fill_by_blocks(times: Ticks, measure: Callable[[slice], Ticks]) -> None:
    height = max(1, _BLOCK_CELLS // len(times))
    for first in range(0, len(times), height):
        rows = slice(first, first + height)
        times[rows] = measure(rows)
