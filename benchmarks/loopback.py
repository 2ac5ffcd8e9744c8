"""A real Dask scheduler and real workers on this machine's loopback, with no dashboards."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

_HERE_ONLY = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_ROOT = Path(__file__).parent.parent
_START_SECONDS = 60


class LoopbackCluster:
    """Its processes work in `folder`, where a client's relative paths lead nowhere."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._processes = folder, list[subprocess.Popen[bytes]]()

    def __enter__(self) -> Self:
        contact = self._folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        deadline = time.monotonic() + _START_SECONDS
        while self.scheduler.poll() is None and time.monotonic() < deadline:
            try:
                self.address: str = json.loads(contact.read_text())["address"]
                return self
            except (OSError, ValueError):
                time.sleep(0.05)
        self.__exit__()
        raise RuntimeError(f"the scheduler did not start; see {self._folder}/dask.log")

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
            process.wait()

    def add_worker(self) -> subprocess.Popen[bytes]:
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny")

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        paths = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
        with (self._folder / "dask.log").open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *_HERE_ONLY],
                cwd=self._folder,
                env=os.environ | {"PYTHONPATH": paths, "TMPDIR": str(self._folder)},
                stdout=log,
                stderr=log,
            )
        self._processes.append(process)
        return process
