"""VROOM and PyVRP on the records of `field_days`. Each gives one list of stop ids per vehicle."""

from collections import defaultdict

import numpy as np

_PRIZE_WEIGHT = 100  # against distance, which PyVRP needs as a guide


def by_vroom(records):
    """Exploration level 5, on one thread. It takes a break at a stop, never on the road."""
    import vroom

    problem, skills = vroom.Input(), defaultdict(lambda: len(skills))
    problem.set_durations_matrix("car", records["travel"]["matrix"])
    fleet = [van for van in records["vehicles"] for _ in range(van["count"])]
    for number, van in enumerate(fleet):
        breaks = [
            vroom.Break(at, [vroom.TimeWindow(*one["window"])], one["duration"])
            for at, one in enumerate(van["breaks"])
        ]
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=0,
                end=0,
                capacity=[van["limits"]["kg"]],
                skills={skills[name] for name in van["skills"]},
                time_window=vroom.TimeWindow(*van["shift"]),
                breaks=breaks,
                max_travel_time=van["max_travel"],
            )
        )
    for stop in records["stops"]:
        problem.add_job(
            vroom.Job(
                int(stop["id"]),
                int(stop["id"]),
                default_service=stop["service"],
                delivery=[stop["uses"]["kg"]],
                skills={skills[name] for name in stop["skills"]},
                priority=stop["profit"],
                time_windows=[vroom.TimeWindow(*stop["windows"][0])],
            )
        )
    steps = problem.solve(exploration_level=5, nb_threads=1).routes
    jobs = steps[steps["type"] == "job"]
    return [list(map(str, jobs[jobs["vehicle_id"] == at]["id"])) for at in range(len(fleet))]


def by_pyvrp(records, seconds, seed, all_required=False):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    travel, stops = np.array(records["travel"]["matrix"]), records["stops"]
    clients = [
        pyvrp.Client(
            int(stop["id"]),
            delivery=list(stop.get("uses", {}).values()),
            service_duration=stop["service"],
            tw_early=stop["windows"][0][0],
            tw_late=stop["windows"][0][1],
            prize=0 if all_required else stop["profit"] * _PRIZE_WEIGHT,
            required=all_required,
        )
        for stop in stops
    ]
    fleet = [
        pyvrp.VehicleType(
            van["count"],
            capacity=list(van.get("limits", {}).values()),
            tw_early=van["shift"][0],
            tw_late=van["shift"][1],
            shift_duration=van.get("max_duration", van["shift"][1]),
        )
        for van in records["vehicles"]
    ]
    locations = [pyvrp.Location(0, 0) for _ in travel]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], fleet, [travel], [travel])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    by_type = [[] for _ in fleet]
    for route in best.routes() if best.is_feasible() else ():
        by_type[route.vehicle_type()].append([stops[s.idx]["id"] for s in route if s.is_client()])
    return [
        route
        for van, routes in zip(records["vehicles"], by_type, strict=True)
        for route in routes + [[]] * (van["count"] - len(routes))
    ]
