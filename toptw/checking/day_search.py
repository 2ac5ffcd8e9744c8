"""The verifier's exhaustive search over the routes of a working day, from both ends."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from toptw.checking.day_kernels import (
    BREAK_BIT,
    BUSY,
    CLOCK,
    EARLY,
    EXCEEDED,
    LOADS,
    MADE,
    NEEDS_ROOM,
    NODE,
    VALUE,
    WORST,
    Bar,
    Half,
    Labels,
    extend_all,
)
from toptw.checking.day_vehicle import Vehicle
from toptw.checking.work import Work
from toptw.model.arrays import Flags, Ints
from toptw.plans.certificate import MAX_REWARD, RejectedError
from toptw.plans.day_nodes import MAX_DAY_REMEMBERED, TRAVEL, WORK, Trio
from toptw.ticks import TICKS

Family = tuple[Flags, Sequence[tuple[int, int, bool]]]
"""The stops that a route may serve, and the answers on successors."""

_MOST_STOPS = 2048  # with more, sums of gains could overflow
_MOST_NUMBERS = 2**26  # in one table of labels
_SHELVES, _BUCKETS = 16, 512
_STEPS_PER_CALL = 200_000


class DaySearch:
    def __init__(self, memory: Sequence[tuple[int, int]], work: Work) -> None:
        self._pairs, self._work, self._room = memory, work, 2**20
        self._confirmed = deque[Half](maxlen=3)
        self._last_bar: tuple[Half, Bar] | None = None  # types that differ in one load share it

    def has_none_above(
        self,
        threshold: int,
        vehicle: Vehicle,
        family: Family,
        gains: Ints,
        rates: Sequence[int],
        hints: Sequence[int],
        trios: Sequence[Trio] = (),
        guide: Sequence[int] = (),
    ) -> bool:
        """True only if no route's gains less its charges exceed `threshold`."""
        if len(gains) > _MOST_STOPS:
            raise RejectedError(f"routes are searched only up to {_MOST_STOPS} stops")
        if len(hints) < 3 or not set(hints[3:]) <= set(range(len(vehicle.caps))):
            raise RejectedError("its hints are too few, or name an unknown cap")
        length, axis, middle, *heeded = hints
        loads = sorted(set(heeded) - {WORK})
        longest = vehicle.longest if WORK in heeded else 0
        caps = np.array([0, longest, longest, *vehicle.caps[loads]])
        if not 0 <= axis < len(caps) or abs(middle) > WORST:
            raise RejectedError("its hints do not say where two halves of a route meet")
        self._work.spend(_STEPS_PER_CALL + 50 * len(gains) ** 2 + 500 * len(self._pairs))
        legs = vehicle.arcs(*family)
        bits, members = self._memory(length, len(legs))
        shelved = max({BUSY} | {*range(LOADS, len(caps))} - {axis})
        trios_at, trios_along, trio_prices = _as_bits(trios, len(legs))
        forward = Half(
            legs=legs,
            charges=vehicle.charges(legs, rates, TICKS - 1),
            gains=gains,
            ceiling=int(np.maximum(gains, 0).sum() + sum(trio.price for trio in trios)),
            service=vehicle.service,
            first_window=np.cumsum([0, *map(len, vehicle.windows)]),
            windows=np.array([window for own in vehicle.windows for window in own]),
            breaks=np.array(vehicle.breaks, dtype=np.int64).reshape(-1, 3),
            break_bits=BREAK_BIT << np.arange(len(vehicle.breaks)),
            is_timed=WORK in heeded,
            uses=np.ascontiguousarray(vehicle.uses[:, loads]),
            per_leg=np.array([cap == TRAVEL for cap in loads], dtype=np.int64),
            caps=caps,
            bits=bits,
            members=members,
            trios_at=trios_at,
            trios_along=trios_along,
            trio_prices=trio_prices,
            axis=axis,
            middle=middle,
            shelved=shelved,
            shelf_width=int(caps[shelved]) // _SHELVES + 1,
            joins=True,
            bar=Bar(np.full((len(legs), 1), 3 * WORST), 0, 1, 0, 1),
            threshold=min(max(threshold, -WORST), WORST),
            halt=self._work.halt,
            work=self._work.left,
        )
        # Types that differ only in caps which the search overlooks ask the same question.
        if any(_are_same(forward, known) for known in self._confirmed):
            return True
        behind, ahead = self._bars(forward, vehicle, guide) if guide else (forward.bar,) * 2
        ends, _ = self._extended(_mirrored(forward, vehicle)._replace(bar=ahead), None)
        if self._extended(forward._replace(bar=behind), ends)[1] == EXCEEDED:
            return False
        self._confirmed.append(forward)
        return True

    def _bars(self, forward: Half, vehicle: Vehicle, guide: Sequence[int]) -> tuple[Bar, Bar]:
        """From whole walks, backward and then forward, that pay for a load and do not count it."""
        if len(guide) != 2 or guide[0] < 0 or guide[1] < 1 or forward.shelved < LOADS:
            raise RejectedError("its guide is not a rate and a grain for a load that it heeds")
        (rate, grain), load, uses = guide, forward.shelved - LOADS, forward.uses.copy()
        if rate * (int(forward.caps[forward.shelved]) // grain + 1) > MAX_REWARD:
            raise RejectedError("the rate of its guide is too large")
        tolls = rate * np.minimum(uses[:, load] // grain, MAX_REWARD // max(rate, 1))
        uses[:, load], per_leg, caps = 0, forward.per_leg.copy(), forward.caps.copy()
        per_leg[load] = caps[forward.shelved] = 0
        free = forward._replace(
            gains=forward.gains - tolls, uses=uses, per_leg=per_leg, joins=False
        )
        first = _mirrored(free, vehicle)._replace(caps=caps, shelf_width=1, threshold=-WORST)
        if not (self._last_bar and _are_same(first, self._last_bar[0])):
            self._last_bar = first, self._bar(first, rate, grain)
        behind = self._last_bar[1]._replace(rate=rate, grain=grain)
        return behind, self._bar(free._replace(bar=behind), rate, grain)

    def _bar(self, half: Half, rate: int, grain: int) -> Bar:
        labels, _ = self._extended(half._replace(middle=2 * WORST), None)
        made = labels.made[: labels.counts[MADE]]
        most = np.full((len(half.legs), _BUCKETS), -2 * WORST)
        along = made[:, half.axis]
        origin, width = int(along.min()), int(np.ptp(along)) // _BUCKETS + 1
        np.maximum.at(most, (made[:, NODE], (along - origin) // width), made[:, VALUE])
        self._work.spend(50 * len(made) + 5 * most.size)
        return Bar(np.maximum.accumulate(most, axis=1), origin, width, rate, grain)

    def _extended(self, half: Half, ends: Labels | None) -> tuple[Labels, int]:
        starts, nodes = _starts(half), len(half.legs)
        while True:
            room = self._room // starts.shape[1] + len(starts)
            shape = nodes, half.caps[half.shelved] // half.shelf_width + 1, room // nodes // 4 + 16
            labels = Labels(
                made=np.empty((room, starts.shape[1]), dtype=np.int64),
                heap=np.empty(room, dtype=np.int64),
                settled=np.empty(shape, dtype=np.int64),
                tops=np.empty(shape, dtype=np.int64),
                sizes=np.zeros(shape[:2], dtype=np.int64),
                counts=np.zeros(2, dtype=np.int64),
                scratch=np.zeros((3, starts.shape[1]), dtype=np.int64),
            )
            if (status := extend_all(half, starts, labels, ends or labels)) != NEEDS_ROOM:
                return labels, status
            self._work.spend(self._room)
            if self._room >= _MOST_NUMBERS:
                raise RejectedError("its hints do not make the search for routes small enough")
            self._room *= 4

    def _memory(self, length: int, nodes: int) -> tuple[Ints, Ints]:
        """Each stop's bit in a mask at each holder, or 0; and the stop that each bit stands for."""
        members = np.zeros((nodes, MAX_DAY_REMEMBERED), dtype=np.int64)
        bits, sizes = np.zeros((nodes, nodes), dtype=np.int64), [0] * nodes
        for holder, stop in self._pairs[:length]:
            is_known = 0 <= holder < nodes - 1 and 0 <= stop < nodes - 1
            if not is_known or sizes[holder] == MAX_DAY_REMEMBERED:
                raise RejectedError("its memory names an unknown stop, or too many")
            members[holder, sizes[holder]] = stop
            bits[holder, stop], sizes[holder] = 1 << sizes[holder], sizes[holder] + 1
        return bits, members


def _are_same(one: Half, other: Half) -> bool:
    """Of two that have no bar."""
    names = (name for name in Half._fields if name != "bar")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _as_bits(trios: Sequence[Trio], nodes: int) -> tuple[Ints, Ints, Ints]:
    at, along = np.zeros(nodes, dtype=np.int64), np.zeros((nodes, nodes), dtype=np.int64)
    prices = np.zeros(64, dtype=np.int64)
    for bit, (prices[bit], stops, arcs) in enumerate(trios):
        at[list(stops)] |= 1 << bit
        along[list(arcs[::2]), list(arcs[1::2])] |= 1 << bit
    return at, along, prices.reshape(8, 8) @ (np.arange(256) >> np.arange(8)[:, None] & 1)


def _mirrored(half: Half, vehicle: Vehicle) -> Half:
    """All legs are reversed and all times negated, so a visit or a break begins where it ended."""
    windows = [
        (-closes - service, -opens - service)
        for own, service in zip(vehicle.windows, vehicle.service.tolist(), strict=True)
        for opens, closes in reversed(own)
    ]
    breaks = [(-b - takes, -a - takes, takes) for a, b, takes in reversed(vehicle.breaks)]
    return half._replace(
        legs=half.legs.T.copy(),
        charges=half.charges.T.copy(),
        trios_along=half.trios_along.T.copy(),
        windows=np.array(windows),
        breaks=np.array(breaks, dtype=np.int64).reshape(-1, 3),
        break_bits=half.break_bits[::-1].copy(),
        middle=int(half.caps[half.axis]) - half.middle,
        joins=False,
    )


def _starts(half: Half) -> Ints:
    """A label at the depot for each number of breaks that lie outside the route."""
    (begins, ends), starts = half.windows[-1].tolist(), []
    times = [begins, *(max(begins, opens + takes) for opens, _, takes in half.breaks.tolist())]
    for taken, time in enumerate(times):
        amounts = [0] * len(half.caps)
        amounts[CLOCK] = time
        if half.is_timed:  # nothing is gained by leaving later than this
            amounts[EARLY] = -max(time, ends - int(half.caps[BUSY]))
        starts.append([*amounts, 0, 0, half.break_bits[taken:].sum(), len(half.legs) - 1])
    return np.array(starts)
