"""Seeded days on which limits on the whole plan decide, each with a profit to aim at."""

from random import Random

import pyscipopt

from benchmarks.field_days import field_day

_MOST_USE = 100
_BONUS = 20
_DECOY_SHARE = 0.4


def knapsack_day(stops, seed, budgets, vehicles, is_correlated):
    """There is time for any choice of stops, and each budget lasts for about a fifth of them.

    Where profit follows use, as in the hard knapsack problems, few stops stand out.
    """
    draw, jobs = Random(seed), []
    for number in range(stops):
        uses = {f"b{n}": draw.randint(1, _MOST_USE) for n in range(budgets)}
        profit = sum(uses.values()) + _BONUS if is_correlated else draw.randint(10, 100)
        place = {axis: draw.uniform(-10, 10) for axis in "xy"}
        jobs.append({"id": str(number), "service": 1, "profit": profit, "uses": uses} | place)
    return {
        "depots": [{"id": "depot", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "count": vehicles, "shift": [0, 200 + 3 * stops // vehicles]}],
        "stops": jobs,
        "limits": {f"b{n}": draw.randint(6, 9) * stops for n in range(budgets)},
    }


def knapsack_bound(records, is_fractional=False):
    """SCIP's bound on the profit of a day, with its limits and without its routes."""
    model, stops = pyscipopt.Model(), records["stops"]
    model.hideOutput()
    model.setParam("limits/time", 1)
    model.setParam("limits/gap", 2e-4)
    kind = "C" if is_fractional else "B"
    served = [model.addVar(vtype=kind, ub=1, obj=stop["profit"]) for stop in stops]
    for name, limit in records["limits"].items():
        terms = (stop["uses"][name] * own for stop, own in zip(stops, served, strict=True))
        model.addCons(pyscipopt.quicksum(terms) <= limit)
    model.setMaximize()
    model.optimize()
    return int(model.getDualbound() + 1e-6)


def twin_day(stops, seed, vehicles):
    """A day without limits, in which some stops bring nothing."""
    records, draw = field_day(stops, seed, (), vehicles), Random(f"twin {seed}")
    for stop in records["stops"]:
        stop["profit"] *= draw.random() > _DECOY_SHARE
    return records


def priced_day(twin, routes, seed, budgets):
    """A day on which both time and the budgets are short, and the profit of `routes` in it.

    Each stop brings its profit in the twin plus what it uses, or a little less if that profit is 0.
    The limits are what `routes` use. So no plan beats them by more than it would in the twin.
    """
    draw, jobs = Random(f"priced {seed}"), []
    for stop in twin["stops"]:
        uses = {f"b{n}": draw.randint(1, 2 * _MOST_USE // budgets) for n in range(budgets)}
        total = sum(uses.values())
        profit = total + (stop["profit"] or -draw.randint(0, total // 3))
        jobs.append(stop | {"uses": uses, "profit": profit})
    earns = {stop["id"] for stop in twin["stops"] if stop["profit"]}
    earns &= {name for route in routes for name in route}
    served = [job for job in jobs if job["id"] in earns]
    limits = {name: sum(job["uses"][name] for job in served) for name in jobs[0]["uses"]}
    return twin | {"stops": jobs, "limits": limits}, sum(job["profit"] for job in served)
