"""Small pools whose content the brute force vouches for."""

from tests.oracle import feasible_routes, random_records
from toptw import Instance, RoutePool

LINE = {
    "depots": [{"id": "home", "x": 0, "y": 0}],
    "vehicles": [{"id": "van", "count": 2, "shift": [0, 14]}],
    "stops": [
        {"id": "a", "x": 1, "y": 0, "profit": 1.5, "service": 3},
        {"id": "b", "x": 2, "y": 0, "profit": 2, "service": 3},
        {"id": "c", "x": 3, "y": 0, "profit": 4, "service": 3},
        {"id": "d", "x": -2, "y": 0, "profit": 8, "service": 3, "windows": [[0, 2]]},
    ],
}


def line_pool():
    """Five routes, whose best plan collects 6 and whose best packing collects 15.5."""
    instance = Instance(**LINE)
    pool = RoutePool.empty(instance)
    pool.add(instance, [["a", "b"], ["b", "c"], ["d", "a"]])
    pool.add_plan(instance, [["b"], ["c"]])
    return instance, pool


def full_pool(seed):
    """A random instance with every feature, and every route that it allows."""
    records = random_records(seed, most_stops=5)
    instance = Instance(**records)
    pool = RoutePool.empty(instance)
    for vehicle in records["vehicles"]:
        pool.add(instance, feasible_routes(records, vehicle), vehicle["id"])
    return records, instance, pool
