"""Completion bounds from walks, which may repeat stops and split shipments.

A walk collects the *worth* of each stop that it passes. What a stop gains beyond its worth is its
*toll*, which a route collects at most once. A subgradient descent finds worths that bound well.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toptw.exact.full.graph import END, RELOAD, START, TOO_LATE, Graph, drive
from toptw.jit import bundle, inlined, kernel, vectorised_kernel
from toptw.model.arrays import Flags, Floats, Ints
from toptw.model.rules import FullRules
from toptw.model.rules.full import IS_RENEWED, LIMIT, NONE, OPENS, SHIPS
from toptw.plans.certificate import MAX_REWARD, WalkHints
from toptw.ticks import NO_ROAD

NO_WALK = -(2**61)
_MOST_BUCKETS, _FEWEST_BUCKETS, _MOST_LEVELS = 700, 128, 32
_MOST_CELLS = 30_000  # nodes times buckets
_FIRST_DROP, _SHRINK, _PATIENCE, _MOMENTUM = 0.4, 0.7, 4, 0.5


@bundle
class Table(NamedTuple):
    """A walk's *level* counts whole grains of one kind of goods on board."""

    best: Ints  # [node, breaks taken, bucket, level]: the most that a walk nets from there on
    step: int  # the length of a bucket
    spans: Ints  # [node]: the first bucket and the last in which a walk can leave it
    rises: Ints  # [node], of the level
    keeps: Ints  # [node]: 0 if the level begins anew there, and otherwise 1
    worths: Ints  # [node], or NO_WALK where no walk may go
    row: Ints  # scratch


class Walks:
    """Of one vehicle type."""

    def __init__(self, graph: Graph, full: FullRules, own: int) -> None:
        self._graph, nodes, breaks = graph, len(graph.legs), len(graph.breaks) + 1
        self.owners: Ints = np.where(full.pickups == NONE, np.arange(nodes - 3), full.pickups)
        """[stop]: the one that holds its toll, which for a delivery is its pickup."""
        first = graph.windows[graph.first_window[:-1], OPENS] + graph.takes.min(axis=0)
        last = np.where(graph.closes < 0, -1, graph.closes + graph.takes.max(axis=0))
        span = int(last[:END].max()) - graph.leaves
        hours = graph.windows[:, OPENS] - graph.leaves
        times = np.concatenate([graph.legs[graph.legs < NO_ROAD], graph.takes.ravel(), hours])
        most = max(_FEWEST_BUCKETS, min(_MOST_BUCKETS, _MOST_CELLS // nodes)) // breaks
        step = _grain(times, span, most)

        self._goods, rises, levels = _tightest_goods(full, own)
        is_shipped = self._goods[1:2] == [SHIPS]
        keeps = np.ones(nodes, np.int64)
        if self._goods and not is_shipped:
            keeps[RELOAD] = 1 - full.holds[own, self._goods[0], IS_RENEWED]
        best = np.zeros((nodes, breaks, span // step + 1, levels), np.int64)
        best[END, :, :, 1:] = NO_WALK * is_shipped
        spans = (np.column_stack([first, last]) - graph.leaves) // step
        worths, row = np.zeros(nodes, np.int64), np.zeros(levels, np.int64)
        self.table = Table(best, step, spans, np.pad(rises, (0, 3)), keeps, worths, row)
        cells = int(np.maximum(np.diff(spans[:END]), 0).sum()) * breaks**2
        self.work = 100 + cells * nodes * (12 + levels // 2) // 2000
        """Of one `fill`."""

    def fill(self, worths: Ints, usable: Flags) -> int:
        """Returns `most`."""
        self.table.worths[:RELOAD] = np.where(usable, worths, NO_WALK)
        _fill(self._graph, self.table, int(np.maximum(self.table.worths, 0).sum()))
        return self.most

    @property
    def most(self) -> int:
        """That a whole walk nets, before the fixed cost."""
        return self.table.best.item(START, 0, 0, 0)

    def visits(self) -> Ints:
        """[stop], of the best walk."""
        visits = np.zeros_like(self.table.worths)
        _follow(self._graph, self.table, visits)
        return visits[:RELOAD]

    def hints(self, worths: Ints) -> WalkHints:
        return WalkHints(worths.tolist(), self.table.step, self._goods)

    def tolls(self, gains: Ints, worths: Ints) -> Ints:
        """They are negative where the worths are too high."""
        tolls = np.zeros_like(gains)
        np.add.at(tolls, self.owners, gains - worths)
        return tolls


def _grain(amounts: Ints, span: int, most: int) -> int:
    """It cuts `span` into at most so many parts, and divides all `amounts` if it can."""
    common = max(1, int(np.gcd.reduce(amounts)))
    return common * (span // common // most + 1)


def _tightest_goods(full: FullRules, own: int) -> tuple[list[int], Ints, int]:
    """The load, the kind of goods and the grain to count; each stop's grains; and the levels."""
    amounts, limits = full.goods.copy(), full.holds[own, :, LIMIT]
    amounts[:, full.pickups == NONE, SHIPS] = 0  # those are on board from the start
    excess = np.maximum(amounts, 0).sum(axis=1) / (limits[:, None] + 1)
    if excess.max(initial=0) < 1:
        return [], np.zeros_like(full.pickups), 1
    load, kind = divmod(int(excess.argmax()), excess.shape[1])
    counted, limit = amounts[load, :, kind], limits.item(load)
    grain = _grain(counted, limit, _MOST_LEVELS)
    return [load, kind, grain], np.sign(counted) * (abs(counted) // grain), limit // grain + 1


class Walkers(NamedTuple):
    """Vehicles that are alike. So many of them walk: `most` if that pays, and else `fewest`."""

    walks: Walks
    usable: Flags
    fixed_cost: int
    fewest: int
    most: int


class Point(NamedTuple):
    bound: int  # on what the vehicles net together, if no two of them share a stop
    worths: Ints
    tolls: Ints
    nets: list[int]  # of each group's best walk


def descend(fleet: Sequence[Walkers], gains: Ints, worths: Ints, target: int) -> Iterator[Point]:
    """The best point after each round, until it meets `target` or the steps have dwindled."""
    walks, possible = fleet[0].walks, np.logical_or.reduce([own.usable for own in fleet])
    owners, best, idle, share = walks.owners, None, 0, _FIRST_DROP
    sizes: Ints = np.bincount(owners)[owners]
    direction: Floats = np.zeros(len(gains))
    while share > _FIRST_DROP / 1000:
        too_high: Ints = np.maximum(-walks.tolls(gains, worths), 0)[owners] // sizes
        worths = np.clip(worths - too_high, -MAX_REWARD, MAX_REWARD)
        tolls = np.maximum(walks.tolls(gains, worths), 0) * possible
        nets = [own.walks.fill(worths, own.usable) - own.fixed_cost for own in fleet]
        counts = [own.most if net > 0 else own.fewest for own, net in zip(fleet, nets, strict=True)]
        bound = int(tolls.sum()) + sum(n * net for n, net in zip(counts, nets, strict=True))
        if best is None or bound < best.bound:
            best, idle = Point(bound, worths, tolls, nets), 0
        elif (idle := idle + 1) % _PATIENCE == 0:
            share *= _SHRINK
        yield best
        visits = np.array(counts, float) @ [own.walks.visits() for own in fleet]
        can_move = possible[owners] & (tolls + np.bincount(owners, visits, len(gains)) > 0)[owners]
        direction = _MOMENTUM * direction + visits - can_move
        if best.bound <= target or not direction.any():
            return
        drop = bound - best.bound + share * (best.bound - target)
        move = np.clip(drop / (direction @ direction) * direction, -MAX_REWARD, MAX_REWARD)
        worths = worths - move.astype(np.int64)


@inlined
def bucket_at(graph: Graph, table: Table, clock: int) -> int:
    return min((clock - graph.leaves) // table.step, table.best.shape[2] - 1)


@inlined
def level_at(table: Table, node: int, level: int) -> int:
    """After the visit there, or NONE if the goods do not fit."""
    level = level * table.keeps[node] + table.rises[node]
    return level if 0 <= level < len(table.row) else NONE


@vectorised_kernel
def _fill(graph: Graph, table: Table, ceiling: int) -> None:
    """No route collects more than `ceiling`, which stands in for a row that is yet to come."""
    nodes, breaks, buckets, levels = table.best.shape
    for bucket in range(buckets - 1, -1, -1):
        for node in range(nodes - 1):
            for taken in range(breaks if _can_leave(table, node, bucket) else 0):
                row = table.best[node, taken, bucket]
                for level in range(levels):
                    row[level] = ceiling
        for turn in range(nodes - 1):
            node = (nodes + RELOAD - turn) % (nodes - 1)  # a reload first, and the start last
            for taken in range(breaks if _can_leave(table, node, bucket) else 0):
                _find_row(graph, table, node, taken, graph.leaves + bucket * table.step)
                row = table.best[node, taken, bucket]
                for level in range(levels):
                    row[level] = min(table.row[level], ceiling)


@inlined
def _can_leave(table: Table, node: int, bucket: int) -> bool:
    return table.spans[node, 0] <= bucket <= table.spans[node, 1] and table.worths[node] > NO_WALK


@inlined
def _find_row(graph: Graph, table: Table, node: int, taken: int, clock: int) -> None:
    row = table.row
    for level in range(len(row)):
        row[level] = NO_WALK
    for rests in range(taken, len(graph.breaks) + 1):
        for head in range(len(table.worths)):
            over, loss = drive(graph, node, head, clock, taken, rests)
            if over == TOO_LATE or table.worths[head] == NO_WALK:
                continue
            ahead = table.best[head, rests, bucket_at(graph, table, over)]
            gain, rise = table.worths[head] - loss, table.rises[head]
            if table.keeps[head]:
                before, after = row[max(-rise, 0) :], ahead[max(rise, 0) :]
                for level in range(len(row) - abs(rise)):
                    before[level] = max(before[level], gain + after[level])
            else:
                for level in range(len(row)):
                    row[level] = max(row[level], gain + ahead[0])


@kernel
def _follow(graph: Graph, table: Table, visits: Ints) -> None:
    nodes = len(visits)
    place = nodes + START, 0, 0, 0
    for _ in range(2 * nodes):
        node, taken, bucket, level = place
        clock, most = graph.leaves + bucket * table.step, NO_WALK // 2
        for rests in range(taken, len(graph.breaks) + 1):
            for head in range(nodes):
                over, loss = drive(graph, node, head, clock, taken, rests)
                then = head, rests, bucket_at(graph, table, over), level_at(table, head, level)
                if over != TOO_LATE and then[3] != NONE and table.worths[head] > NO_WALK:
                    net = table.worths[head] - loss + table.best[then]
                    if net > most:
                        most, place = net, then
        if most == NO_WALK // 2:
            return
        visits[place[0]] += 1
