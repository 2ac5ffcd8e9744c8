"""The names that people give to the columns we know."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache

from toptw.io.tables.numbers import plain
from toptw.io.tables.times import UNIT_NAMES

Vocabulary = Mapping[str, tuple[str, ...]]
"""Per column, the keys of its headings. Our own name comes first."""


def _vocabulary(**synonyms: str) -> Vocabulary:
    return {name: (name, *others.split()) for name, others in synonyms.items()}


_OPEN = "opens opening opentime openingtime opensat openfrom from earliest starttime"
_CLOSE = "closes closing closetime closingtime closesat openuntil until to latest endtime"

STOPS = _vocabulary(
    id="stopid customerid clientid siteid locationid placeid jobid nodeid custno customerno "
    "customernumber code ref reference stop name customername customer client site sight "
    "attraction poi place location job node label no nr number",
    x="xcoord xcoordinate coordx easting",
    y="ycoord ycoordinate coordy northing",
    lat="latitude",
    lon="lng long longitude",
    profit="score prize reward value revenue points benefit rating priority demand",
    service="servicetime serviceduration duration visitduration visittime visitlength stay "
    "dwell dwelltime timeonsite",
    open=f"{_OPEN} start ready readytime earlieststart earliesttime twstart twopen twearly "
    "windowstart windowopen timewindowstart",
    close=f"{_CLOSE} end due duedate duetime deadline lateststart latesttime twend twclose "
    "twlate windowend windowclose timewindowend",
    windows="window hours openinghours openhours openingtimes timewindow timewindows availability",
    required="mandatory must mustvisit mustsee compulsory isrequired",
    vehicles="vehicle allowedvehicles",
    type="kind role",
)
FLEET = _vocabulary(
    id="vehicleid vehicle name van truck driver technician crew type vehicletype",
    day="weekday",
    count="number quantity qty vehicles",
    start="startdepot depot base home startlocation startsat",
    end="enddepot finish endlocation endsat",
    shift="hours workinghours",
    open=f"{_OPEN} shiftstart",
    close=f"{_CLOSE} shiftend",
)
TIMETABLE = _vocabulary(vehicle="route van day driver", stop="stopid id customer", kind="")
LEGS = _vocabulary(
    origin="from fromid source originid",
    destination="to toid target destinationid",
    time="traveltime duration travel minutes seconds hours",
)

_LOOKALIKE = 0.8
_LONGEST = 100


def words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", plain(heading[:_LONGEST]))


@lru_cache(maxsize=4096)
def key_and_unit(heading: str) -> tuple[str, str | None]:
    """Both "Service time (min)" and "service_time_min" give ("servicetime", "minutes")."""
    name, *remark = re.split(r"[(\[]", plain(heading[:_LONGEST]), maxsplit=1)
    parts = words(name)
    unit = next((UNIT_NAMES[word] for word in words("".join(remark)) if word in UNIT_NAMES), None)
    if len(parts) > 1 and parts[-1] in UNIT_NAMES and "".join(parts) not in _KEYS:
        unit = UNIT_NAMES[parts.pop()]
        if len(parts) > 1 and parts[-1] == "in":
            parts.pop()
    return "".join(parts), unit


def column_of(heading: object, vocabulary: Vocabulary) -> str | None:
    key = key_and_unit(heading)[0] if isinstance(heading, str) else ""
    return next((name for name, keys in vocabulary.items() if key in keys), None)


def lookalike(heading: str, vocabulary: Vocabulary) -> str | None:
    """The column of which `heading` may be a misspelling."""
    key = key_and_unit(heading)[0]
    # Short synonyms resemble too many ordinary words.
    column = {k: name for name, keys in vocabulary.items() for k in keys if k == name or len(k) > 6}
    shuffled = [known for known in column if len(key) > 2 and sorted(key) == sorted(known)]
    nearest = shuffled or get_close_matches(key, column, n=1, cutoff=_LOOKALIKE)
    return column[nearest[0]] if nearest else None


_KEYS = {key for vocabulary in (STOPS, FLEET) for keys in vocabulary.values() for key in keys}
