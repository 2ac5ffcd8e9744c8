"""Measure how toptw scales with stops, threads, generality, time and the size of a pool.

Every measurement runs in a process of its own, so that its start and its memory are its own.
"""

import multiprocessing
import resource
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import toptw
from benchmarks.measuring import search_alone
from toptw.campaigns.tables import markdown
from toptw.files import write_text
from toptw.io.formats import json_instance
from toptw.model.generator import random_records
from toptw.plans.events import Event

Record = dict[str, Any]
_WARM_UP_SECONDS = 0.5


def start(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """From a new process, with compiled kernels on disk, to a first plan and to the time limit."""
    for stops in options.stops or (1000, 5000):
        records = random_records(stops, seed, None)
        write_text(file := scratch / "i.json", json_instance.dumps(records))
        _apart(_cold_start, file, time.time(), min(options.seconds, 3))  # compiles
        yield {"stops": stops} | _apart(_cold_start, file, time.time(), options.seconds)


def limit(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """A run from a new process, and its profit as a share of that of one four times as long."""
    for stops in options.stops or (500, 5000, 20_000):
        records = random_records(stops, seed, None)
        records = _on_earth(records) if options.lat_lon else records
        write_text(file := scratch / "i.json", json_instance.dumps(records))
        _apart(_cold_start, file, time.time(), 1)  # compiles
        long, short = (_apart(_cold_start, file, time.time(), n * options.seconds) for n in (4, 1))
        yield {"stops": stops} | short | {"share": f"{short['profit'] / long['profit']:.1%}"}


def iteration(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """The cost of an iteration as stops and vehicles grow together; no packing, no bound."""
    sizes = options.stops or (500, 1000, 2000, 5000)
    paces = {n: _apart(_pace, random_records(n, seed, None), options.seconds) for n in sizes}
    return _compared("stops", paces)


def threads(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """Iterations on two threads and on one, with the default settings."""
    for stops in options.stops or (100, 300, 1000):
        records = random_records(stops, seed, None)
        one, two = (_apart(_iterations, records, options.seconds, n) for n in (1, 2))
        yield {"stops": stops, "1 thread": one, "2 threads": two, "ratio": round(two / one, 2)}


def general(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """An iteration with two windows a stop and a mixed fleet, against the plain twin's."""
    for stops in options.stops or (200, 1000):
        plain = random_records(stops, seed, None)
        twins = {f"plain, {stops} stops": plain, f"general, {stops} stops": _generalised(plain)}
        paces = {name: _apart(_pace, twin, options.seconds) for name, twin in twins.items()}
        yield from _compared("model", paces)


def memory(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """The peak of resident memory so far, at each tenth of a long run."""
    for stops in options.stops or (300,):
        yield from _apart(_memory_over_time, stops, seed, options.long_seconds)


def pool(options: Namespace, seed: int, scratch: Path) -> Iterator[Record]:
    """Loading and packing a large pool of routes that searches found on 100 stops."""
    records = random_records(100, seed, 4)
    _apart(_fill_pool, records, scratch / "pool", options.routes)
    yield _apart(_load_and_pack, records, scratch / "pool")


MEASUREMENTS = {
    each.__name__: each for each in (start, limit, iteration, threads, general, memory, pool)
}


def _apart(measure: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure, *arguments).result()


def _peak_megabytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024  # as Linux counts it


def _cold_start(file: Path, launched: float, seconds: float) -> Record:
    plans: list[float] = []

    def note(event: Event) -> None:
        if event.profit is not None:
            plans.append(time.time())

    instance = toptw.read(file)
    called = time.time()
    result = toptw.solve(instance, time_limit=seconds, callback=note)
    returned = time.time()
    return {
        "first plan s": round(min(plans, default=returned) - launched, 2),
        "limit s": seconds,
        "call s": round(returned - called, 2),
        "process s": round(returned - launched, 2),
        "peak MB": _peak_megabytes(),
        "profit": result.profit,
    }


def _warm(solve: Callable[..., toptw.Result], records: Record, seconds: float) -> toptw.Result:
    instance = toptw.Instance(**records)
    solve(instance, time_limit=_WARM_UP_SECONDS)
    return solve(instance, time_limit=seconds)


def _iterations(records: Record, seconds: float, threads: int) -> int:
    return _warm(partial(toptw.solve, threads=threads), records, seconds).iterations


def _pace(records: Record, seconds: float) -> Record:
    result = _warm(search_alone, records, seconds)
    return {
        "stops a route": round(sum(map(len, result.routes)) / len(result.routes), 1),
        "µs an iteration": round(1e6 * result.seconds / result.iterations, 2),
    }


def _compared(label: str, paces: dict[Any, Record]) -> Iterator[Record]:
    first = next(iter(paces.values()))["µs an iteration"]
    for name, pace in paces.items():
        yield {label: name} | pace | {"ratio": round(pace["µs an iteration"] / first, 2)}


def _generalised(plain: Record) -> Record:
    """A break in every window, and half the fleet at another depot with a shorter shift."""
    (vans,) = plain["vehicles"]
    half, (begins, ends) = max(1, vans["count"] // 2), vans["shift"]
    others = {"id": "car", "count": half, "start": "yard", "end": "yard"}
    return plain | {
        "depots": [*plain["depots"], {"id": "yard", "x": 40, "y": 60}],
        "vehicles": [vans | {"count": half}, others | {"shift": [begins + 10, ends - 10]}],
        "stops": [
            stop | {"windows": [[opens, (opens + closes) / 2 - 5], [(opens + closes) / 2, closes]]}
            for stop in plain["stops"]
            for opens, closes in stop["windows"]
        ],
    }


def _on_earth(plain: Record) -> Record:
    """At 48 degrees north, where a unit of the plane is about a minute at 45 km/h."""

    def moved(place: Record) -> Record:
        position = {"lat": round(48 + place["y"] / 150, 6), "lon": round(11 + place["x"] / 100, 6)}
        return {key: own for key, own in place.items() if key not in ("x", "y")} | position

    places = {key: list(map(moved, plain[key])) for key in ("depots", "stops")}
    return plain | places | {"travel": {"speed_kmh": 45}}


def _memory_over_time(stops: int, seed: int, seconds: float) -> list[Record]:
    tenths: dict[int, Record] = {}

    def note(event: Event) -> None:
        sample = {"stops": stops, "seconds": round(event.seconds), "peak MB": _peak_megabytes()}
        tenths[min(9, int(10 * event.seconds / seconds))] = sample

    toptw.solve(toptw.generate(stops, seed=seed), time_limit=seconds, callback=note)
    return list(tenths.values())


def _fill_pool(records: Record, file: Path, routes: int) -> None:
    instance = toptw.Instance(**records)
    generous = {"memory.admit": "accepted", "memory.capacity": max(100, routes)}
    union = toptw.RoutePool.empty(instance)
    for seed in count():
        found = search_alone(instance, generous, time_limit=2, seed=seed).pool
        before, union = len(union), union.merge(found)
        if len(union) >= routes or len(union) == before:
            break
    union.sample(routes).save(file)


def _load_and_pack(records: Record, file: Path) -> Record:
    began = time.perf_counter()
    routes = toptw.RoutePool.load(file)
    loaded, loaded_peak = time.perf_counter(), _peak_megabytes()
    packed = toptw.recombine(toptw.Instance(**records), routes)
    return {
        "routes": len(routes),
        "file MB": round(file.stat().st_size / 2**20, 1),
        "load s": round(loaded - began, 2),
        "peak MB, loaded": loaded_peak,
        "pack s": round(time.perf_counter() - loaded, 2),
        "peak MB, packed": _peak_megabytes(),
        "columns": packed.columns,
        "gain": packed.gain,
        "exact": packed.exact,
    }


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    add = parser.add_argument
    add("measurements", nargs="+", choices=[*MEASUREMENTS, "all"])
    add("--stops", nargs="+", type=int, metavar="N", help="default: each measurement's own")
    add("--seeds", type=int, default=3, metavar="N", help="each gives its own instances (3)")
    add("--seconds", type=float, default=10, metavar="S", help="of a run (10)")
    add("--lat-lon", action="store_true", help="for `limit`, in place of the plane")
    add("--long-seconds", type=float, default=600, metavar="S", help="of the memory run (600)")
    add("--routes", type=int, default=500_000, metavar="N", help="of the pool (500,000)")
    options = parser.parse_args()
    for name in MEASUREMENTS if "all" in options.measurements else options.measurements:
        with TemporaryDirectory() as scratch:
            records = [
                {"seed": seed} | record
                for seed in range(options.seeds)
                for record in MEASUREMENTS[name](options, seed, Path(scratch))
            ]
        print(f"{MEASUREMENTS[name].__doc__}\n\n{markdown(records)}", flush=True)


if __name__ == "__main__":
    main()
