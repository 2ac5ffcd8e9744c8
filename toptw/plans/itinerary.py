"""A plan as people follow it: what timetables, maps and reports all show."""

from dataclasses import dataclass

from toptw.limits import MAX_TIME
from toptw.model import schedule
from toptw.model.instance import Instance
from toptw.model.records import Place, Stop
from toptw.model.schedule.route import Schedule
from toptw.plans.assignment import GivenPlan, assign
from toptw.ticks import TICKS
from toptw.wording import counted, exactly


@dataclass(frozen=True)
class Itinerary(Schedule):
    """A schedule with its names and places. `end` is None where it finishes at its last stop."""

    instance: Instance
    vehicle: str
    vehicle_type: int
    start: Place
    end: Place | None

    @property
    def stops(self) -> list[Stop]:
        return [self.instance.stops[visit.stop] for visit in self.visits]

    @property
    def path(self) -> list[Place]:
        return [self.start, *self.stops, *filter(None, [self.end])] if self.visits else []

    @property
    def profit(self) -> int:
        return sum(stop.profit for stop in self.stops)

    @property
    def waiting(self) -> int:
        return sum(visit.start - visit.arrival for visit in self.visits)

    @property
    def last_leg(self) -> int:
        return self.finish - self.visits[-1].departure

    def summary(self) -> str:
        units = self.instance.units
        if not self.visits:
            return "not used"
        return (
            f"{counted(len(self.visits), 'stop')}, profit {exactly(self.profit)}, "
            f"travel {units.length(self.travel)}, {units.span(self.leaves, self.finish)}"
        )

    def hours(self, stop: Stop) -> str:
        """When `stop` is open to this vehicle, as its user wrote it; "" for always."""
        windows, units = stop.windows[self.vehicle_type], self.instance.units
        if windows is None or any(w.opens == 0 and w.closes >= MAX_TIME * TICKS for w in windows):
            return ""
        spans = [units.span(w.opens, w.closes).replace("00:00+1d", "24:00") for w in windows]
        return (" " if units.uses_clock else ", ").join(spans) or "closed"


def itineraries(instance: Instance, plan: GivenPlan) -> list[Itinerary]:
    """One for each vehicle. Ids that the instance does not know are passed over."""
    found, known = [], instance.stop_index
    for vehicle, route in enumerate(assign(instance, plan).routes):
        vehicle_type = int(instance.problem.vehicle_type[vehicle])
        own = instance.fleet[vehicle_type]
        stops = [known[stop] for stop in route if stop in known]
        found.append(
            Itinerary(
                instance=instance,
                vehicle=instance.vehicle_names[vehicle],
                vehicle_type=vehicle_type,
                start=instance.depots[own.start],
                end=None if own.end is None else instance.depots[own.end],
                **vars(schedule.drive(instance.problem, vehicle_type, stops)),
            )
        )
    return found


def left_out(instance: Instance, days: list[Itinerary]) -> list[Stop]:
    """The most profitable first."""
    served = {visit.stop for day in days for visit in day.visits}
    stops = [stop for at, stop in enumerate(instance.stops) if at not in served]
    return sorted(stops, key=lambda stop: (not stop.required, -stop.profit))


def name_of(place: Place) -> str:
    """What the user's own column `name` calls it, if there is one."""
    return next((text for key, text in place.extra.items() if key.casefold() == "name"), "")


def label_of(place: Place) -> str:
    return f"{place.id} {name_of(place)}".strip()
