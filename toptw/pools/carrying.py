"""Carries routes over to a changed instance, by the ids of their stops and vehicle types."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toptw.model.arrays import Ints
from toptw.model.instance import Instance
from toptw.pools.checks import drive_all
from toptw.pools.route_table import RouteTable

_GONE = -1


def carried(
    table: RouteTable, node_ids: Sequence[str], type_ids: Sequence[str], instance: Instance
) -> tuple[RouteTable, Ints]:
    """The routes that are still feasible, and each old route's position among them, or -1.

    The solutions that they were in may be gone, so each now counts as a solution by itself.
    """
    place, problem = np.full(len(table), _GONE), instance.problem
    if not len(table):
        return table, place
    has_reloads = problem.full and problem.full.has_reloads
    known = instance.node_index if has_reloads else instance.stop_index
    types = {own.id: at for at, own in enumerate(instance.fleet)}
    if len(types) == len(type_ids) == 1:
        types = {type_ids[0]: 0}
    nodes = np.array([known.get(name, _GONE) for name in node_ids], np.int32)
    vehicle_type = np.array([types.get(name, _GONE) for name in type_ids], np.int32)
    vehicle_type = vehicle_type[table.vehicle_type]
    kept = np.flatnonzero((table.sums(nodes == _GONE) == 0) & (vehicle_type != _GONE))
    table = replace(table, stops=nodes[table.stops], vehicle_type=vehicle_type).take(kept)
    feasible, profit, travel = drive_all(table, problem)
    table = replace(table, profit=profit, travel=travel, solution_profit=profit)
    place[kept[feasible]] = np.arange(np.count_nonzero(feasible))
    return table.take(np.flatnonzero(feasible)), place
