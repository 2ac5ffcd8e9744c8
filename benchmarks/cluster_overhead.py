"""Measure what a run costs beyond its search: time, the client's processor, and bytes sent."""

import socket
import socketserver
import threading
import time
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import psutil

from benchmarks.large_instances import leuven_text
from benchmarks.loopback import LoopbackCluster
from toptw.campaigns.campaign import Campaign
from toptw.campaigns.cases import select_cases
from toptw.campaigns.cluster import ClusterWorkers
from toptw.campaigns.execution import Workers
from toptw.campaigns.journal import Journal
from toptw.campaigns.local import LocalWorkers
from toptw.campaigns.runs import Run
from toptw.campaigns.tables import markdown


class CountingRelay(socketserver.ThreadingTCPServer):
    """Stands between the client and the scheduler, and counts the bytes each way."""

    daemon_threads = True

    def __init__(self, scheduler: str) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.address = f"tcp://127.0.0.1:{self.server_address[1]}"
        self.counts: Counter[str] = Counter()
        self._scheduler = "127.0.0.1", int(scheduler.rpartition(":")[2])
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, client: socket.socket, _: object) -> None:
        with socket.create_connection(self._scheduler) as scheduler:
            back = (scheduler, client, "kB received")
            threading.Thread(target=self._pump, args=back, daemon=True).start()
            self._pump(client, scheduler, "kB sent")

    def _pump(self, source: socket.socket, sink: socket.socket, name: str) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            while chunk := source.recv(2**16):
                self.counts[name] += len(chunk)
                sink.sendall(chunk)


def costs(
    runs: list[Run], workers: Callable[[], Workers], meters: dict[str, Callable[[], float]]
) -> dict[str, float]:
    """Each meter's advance per run, in thousandths. The first run, which warms up, is left out."""
    meters = {"overhead ms": time.perf_counter, "client CPU ms": time.process_time} | meters
    readings: list[dict[str, float]] = []

    def read_meters(_: str) -> None:
        readings.append({name: meter() for name, meter in meters.items()})

    with TemporaryDirectory() as folder, Journal(folder) as journal:
        Campaign(journal, workers, read_meters).complete(runs)
        rows = [journal.rows[run.key] for run in runs]
    each = {name: (readings[-1][name] - readings[0][name]) / (len(runs) - 1) for name in meters}
    each["overhead ms"] -= fmean(row.measures["wall_seconds"] for row in rows[1:])
    routes = {"routes in a pool": round(fmean(row.measures["pool_size"] for row in rows))}
    return {name: round(1000 * amount, 1) for name, amount in each.items()} | routes


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.cluster_overhead", description=__doc__)
    parser.add_argument("--runs", type=int, default=30, metavar="N")
    parser.add_argument("--time-limit", type=float, default=0.5, metavar="S")
    options, records = parser.parse_args(), []
    with TemporaryDirectory() as scratch, LoopbackCluster(Path(scratch)) as cluster:
        cluster.add_worker()
        relay, scheduler = CountingRelay(cluster.address), psutil.Process(cluster.scheduler.pid)
        (file := Path(scratch, "hundred.txt")).write_text(leuven_text(100, 0)[0])
        (case,) = select_cases([str(file)], [], [4], [])
        cluster_meters = {
            "scheduler CPU ms": lambda: sum(scheduler.cpu_times()[:2]),
            "kB sent": lambda: relay.counts["kB sent"] / 1e6,
            "kB received": lambda: relay.counts["kB received"] / 1e6,
        }
        for name, workers, meters, keep_files in (
            ("local", partial(LocalWorkers, 1), {}, False),
            ("Dask", partial(ClusterWorkers, relay.address), cluster_meters, False),
            ("Dask, with pools", partial(ClusterWorkers, relay.address), cluster_meters, True),
        ):
            runs = [
                Run(case=case, seed=seed, time_limit=options.time_limit, keep_files=keep_files)
                for seed in range(options.runs)
            ]
            records.append({"one worker": name} | costs(runs, workers, meters))
    print(markdown(records), end="")


if __name__ == "__main__":
    main()
