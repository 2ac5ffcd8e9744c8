"""How a route is driven: arrive, wait, serve, leave, and take its breaks. All times are ticks.

Outside the kernels and the independent checks, nothing else works out a time.
"""

from toptw.model.schedule.many import drive_many
from toptw.model.schedule.route import (
    Breach,
    Pause,
    Schedule,
    Visit,
    drive,
    drive_plan,
    overdrawn,
    overloaded,
)
from toptw.model.schedule.windows import (
    can_finish,
    departure,
    departures,
    earliest_start,
    latest_arrivals,
    latest_start,
)

__all__ = [
    "Breach",
    "Pause",
    "Schedule",
    "Visit",
    "can_finish",
    "departure",
    "departures",
    "drive",
    "drive_many",
    "drive_plan",
    "earliest_start",
    "latest_arrivals",
    "latest_start",
    "overdrawn",
    "overloaded",
]
