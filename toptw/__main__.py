"""The command's first steps, which are taken before anything slow is imported."""

import os
import signal

from toptw.cli.status import INTERRUPTED


def start() -> None:
    for ending in (signal.SIGINT, signal.SIGTERM):  # there is no work to save yet
        signal.signal(ending, lambda *_: os._exit(INTERRUPTED))
    from toptw.cli.main import run

    run()


if __name__ == "__main__":
    start()
