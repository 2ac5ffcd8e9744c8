"""A plan as a data frame, with a row for each visit."""

from typing import Any

from toptw.extras import optional
from toptw.io.dates import dates_of
from toptw.io.formats.timetable_table import PlaceColumns
from toptw.model.instance import Instance
from toptw.plans.itinerary import Itinerary, itineraries
from toptw.plans.result import Result
from toptw.ticks import to_units

_HEADINGS = (
    *("vehicle", "order", "stop", "travel"),
    *("arrival", "wait", "start", "departure", "profit"),
)


def frame_of(instance: Instance, result: Result) -> Any:
    pandas, dates = optional("pandas", "pandas", "a data frame"), dates_of(instance, result)
    details = PlaceColumns(instance, taken=_HEADINGS)

    def time(day: Itinerary, ticks: int) -> object:
        return dates.moment(day, ticks) if dates else to_units(ticks)

    rows = [
        [
            *(day.vehicle, order, stop.id, to_units(visit.leg)),
            *(time(day, visit.arrival), to_units(day.wait_before(visit))),
            *(time(day, visit.start), time(day, visit.departure)),
            *(to_units(stop.profit_for(day.vehicle_type)), *details.cells(stop)),
        ]
        for day in itineraries(instance, result)
        for order, (visit, stop) in enumerate(zip(day.visits, day.stops, strict=True), 1)
    ]
    return pandas.DataFrame(rows, columns=[*_HEADINGS, *details.headings])
