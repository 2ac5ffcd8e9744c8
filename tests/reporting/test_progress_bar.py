import pytest

import toptw
from toptw.plans.events import Event
from toptw.reporting.progress_bar import describe
from toptw.solver.request import Request


@pytest.mark.parametrize(
    ("profit", "bound", "words"),
    [
        (75, 100, "profit 75  bound 100  gap 25.00%"),
        (-50.123456, -40, "profit -50.12  bound -40  gap 20.20%"),
        (-5, 0, "profit -5  bound 0  gap 100.00%"),
        (None, None, "no plan yet"),
    ],
)
def test_the_line(profit, bound, words):
    line = describe(Event("progress", "greedy", 3, 1200, profit, bound), Request(10, 10**6))
    assert line == f"[###-------] 3.0 s  {words}  1,200 iterations  greedy"


@pytest.mark.parametrize("call", ["solve", "certify"])
def test_the_bar_is_drawn_beside_a_callback_and_then_wiped(call, capsys):
    events = []
    getattr(toptw, call)(toptw.generate(8), iterations=50, progress=True, callback=events.append)
    *lines, wiped, rest = capsys.readouterr().err.rpartition("\n")[2].split("\r")
    assert events and all(" iterations " in line for line in lines)
    assert (wiped, rest) == (" " * len(lines[-1].rstrip()), "")
