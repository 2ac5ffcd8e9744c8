"""What the tests of tables, timetables and reports share."""

from pathlib import Path

import toptw
from toptw.api.results import result_of

SAMPLES = Path(__file__).parent / "samples"
HOSTILE = ("=1+1", '"><img src=x onerror=alert(1)>', "'+x", "$\\frac$\x07", "007")


def written(folder, text, name="stops.csv"):
    path = folder / name
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def sample_text(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def two_days():
    """The JSON sample, with café and palace on Monday and the museum on Tuesday."""
    instance = toptw.read(SAMPLES / "instance-1.json")
    return instance, result_of(instance, [[2, 0], [1]])


def hostile_plan():
    """Every text is one that a spreadsheet, a browser or matplotlib might act on."""
    instance = toptw.Instance(
        name=HOSTILE[1],
        depots=[{"id": "@home", "lat": 50, "lon": 8}],
        vehicles=[{"id": "-van<script>", "shift": ["22:00", "04:00"]}],
        stops=[
            {"id": text, "lat": 50, "lon": 8 + n / 50, "profit": 1, "service": 45}
            | {"extra": {"name": text, text: text, "stop": text}}
            for n, text in enumerate(HOSTILE, 1)
        ],
        travel={"speed_kmh": 30},
    )
    return instance, result_of(instance, [[0, 1, 2, 4]])
