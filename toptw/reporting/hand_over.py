"""A folder with a page and a calendar for each vehicle or person."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from unicodedata import normalize

from toptw.checking.checker import check
from toptw.errors import InputError
from toptw.files import FilePath, disk_errors, is_same_file, require_writable, write_text
from toptw.io.dates import dates_of
from toptw.io.formats import ics
from toptw.io.named_days import people_of
from toptw.model.instance import Instance
from toptw.plans.assignment import routes_alone
from toptw.plans.itinerary import Itinerary, itineraries
from toptw.plans.result import Result
from toptw.reporting.drawing.layout import layout_of
from toptw.reporting.pages.phone import phone_page
from toptw.wording import warn

_LONGEST_STEM = 50  # of up to four bytes each
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt).", re.IGNORECASE)


def prepare_folder(folder: FilePath, instance: Instance, spared: Sequence[FilePath | None]) -> None:
    """Makes it, and fails now if a file in it cannot be written or is one of `spared`."""
    if not str(folder):
        raise InputError("expected the name of a folder", ("per_vehicle",))
    with disk_errors(folder, "made a folder"):
        Path(folder).mkdir(exist_ok=True)
    for stem in _stems(people_of(instance)).values():
        for path in (Path(folder, f"{stem}.html"), Path(folder, f"{stem}.ics")):
            if any(other and is_same_file(path, other) for other in spared):
                raise InputError("is needed for a vehicle; choose another folder", file=path)
            require_writable(path)


def write_folder(folder: FilePath, instance: Instance, result: Result) -> None:
    """Those without stops get files too, which replace the ones of an earlier plan."""
    dates = dates_of(instance, result, for_calendar=True)
    layout, people = layout_of(instance), people_of(instance)
    is_valid = bool(check(instance, routes_alone(instance, result)))
    routes = defaultdict[str, list[Itinerary]](list)
    for person, day in zip(people, itineraries(instance, result), strict=True):
        routes[person].append(day)
    for person, stem in _stems(people).items():
        title = person or instance.name or "Plan"
        days = sorted(routes[person], key=dates.of) if dates else routes[person]
        write_text(Path(folder, f"{stem}.html"), phone_page(title, days, layout, dates, is_valid))
        if dates:
            write_text(Path(folder, f"{stem}.ics"), ics.calendar(title, days, dates, result))
    if not dates:
        warn("only pages were written; calendars need --date")


def _stems(people: list[str]) -> dict[str, str]:
    """File names that are safe on any system, and differ in more than case."""
    plain = {
        person: re.sub(r"\W+", "-", normalize("NFC", person))[:_LONGEST_STEM].strip("-") or "plan"
        for person in people
    }
    counts, stems = Counter(stem.casefold() for stem in plain.values()), {}
    for person, stem in plain.items():
        is_taken = counts[stem.casefold()] > 1 or _WINDOWS_DEVICES.fullmatch(stem)
        mark = hashlib.sha256(person.encode()).hexdigest()[:8]
        stems[person] = f"{stem}--{mark}" if is_taken else stem
    return stems
