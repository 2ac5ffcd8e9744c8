"""`must_use`: names with a limit of 1 that a plan has to use up, by serving one stop of a set."""

from collections.abc import Mapping, Sequence

from toptw.errors import InputError, shown
from toptw.model import fields
from toptw.model.arrays import Ints, ints
from toptw.model.records import Stop
from toptw.ticks import TICKS


def parse_must_use(
    value: object, stops: Sequence[Stop], limits: Mapping[str, int]
) -> tuple[str, ...]:
    given = () if value is None else fields.items(value, ("must_use",))
    names = dict.fromkeys(
        fields.identifier(name, ("must_use", at)) for at, name in enumerate(given)
    )
    for at, stop in enumerate(stops):
        amounts = [amount for name, amount in stop.uses.items() if name in names and amount]
        if amounts not in ([], [TICKS]):
            cause = "a stop may use only one of the names in must_use, and exactly 1 of it"
            raise InputError(cause, ("stops", at, "uses"))
    for name, users in zip(names, choices_of(list(names), stops), strict=True):
        if limits.get(name) != TICKS:
            raise InputError(f"{shown(name)} needs a limit of 1 in limits", ("must_use",))
        if not len(users):
            raise InputError(f"no stop uses {shown(name)}", ("must_use",))
    return tuple(names)


def choices_of(names: Sequence[str], stops: Sequence[Stop]) -> tuple[Ints, ...]:
    users: dict[str, list[int]] = {name: [] for name in names}
    for at, stop in enumerate(stops):
        for name in stop.uses:
            if name in users and stop.uses[name]:
                users[name].append(at)
    return tuple(map(ints, users.values()))
