"""A stop's hours for each vehicle type. Many stops and types share few hours, each parsed once."""

from collections.abc import Mapping, Sequence
from typing import Any

from toptw.errors import InputError, Where, shown, suggestion
from toptw.model import fields
from toptw.model.hours import Interval, parse_windows

Hours = tuple[Interval, ...] | None
"""None is always open."""


class HoursReader:
    def __init__(self, type_ids: Sequence[str]) -> None:
        self._types = {name: at for at, name in enumerate(type_ids)}
        self._by_text: dict[str, Hours] = {}

    def type_named(self, name: object, where: Where) -> int:
        if not isinstance(name, str) or name not in self._types:
            name = fields.identifier(name, where)
        if name not in self._types:
            cause = f"there is no vehicle {shown(name)}{suggestion(name, self._types)}"
            raise InputError(cause, where)
        return self._types[name]

    def of(self, stop: Mapping[str, Any], where: Where) -> tuple[Hours, ...]:
        windows, at = stop.get("windows"), (*where, "windows")
        hours: list[Hours]
        if isinstance(windows, Mapping):
            hours, types = [()] * len(self._types), self._types
            known: dict[int, Hours] = {}  # by identity, as a table's vehicles share their lists
            for name, own in windows.items():
                if name in types and id(own) in known:
                    hours[types[name]] = known[id(own)]
                elif name in types and (text := repr(own)) in self._by_text:
                    hours[types[name]] = known[id(own)] = self._by_text[text]
                else:
                    own_at = (*at, str(name))
                    hours[self.type_named(name, own_at)] = self._parsed(own, own_at)
        else:
            hours = [None if windows is None else self._parsed(windows, at)] * len(self._types)
        if stop.get("vehicles") is None:
            return tuple(hours)
        at, allowed = (*where, "vehicles"), list[Hours]([()] * len(hours))
        for position, name in enumerate(fields.items(stop["vehicles"], at)):
            vehicle_type = self.type_named(name, (*at, position))
            allowed[vehicle_type] = hours[vehicle_type]
        return tuple(allowed)

    def _parsed(self, windows: object, where: Where) -> Hours:
        if type(windows) is not list or "array" in (text := repr(windows)):  # whose repr rounds
            return parse_windows(windows, where)
        if text not in self._by_text:
            self._by_text[text] = parse_windows(windows, where)
        return self._by_text[text]
