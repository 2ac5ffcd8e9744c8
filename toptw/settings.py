"""The solver's settings: small typed groups, reached from the command line by `--set`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, get_args, get_origin

from toptw.errors import InputError, shown, suggestion

Preset = Literal["hybrid", "thesis"]


def _between(least: float, most: float, *, default: float) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True)
class SearchSettings:
    perturbation: Literal["strings", "giant-tour"] = "strings"
    elites: int = _between(2, 1000, default=28)
    lagrangian: bool = True
    penalised: bool = True
    regions: bool = True
    ejection: bool = True
    shortening: bool = True
    descent: bool = True


@dataclass(frozen=True)
class MemorySettings:
    starts: bool = True
    admit: Literal["near-best", "accepted", "run-best"] = "near-best"
    tolerance: float = _between(0, 1, default=0.03)
    capacity: int = _between(100, 10_000_000, default=100_000)
    evict: Literal["worst-solution", "least-profit", "oldest", "random"] = "worst-solution"


@dataclass(frozen=True)
class RelinkingSettings:
    path: Literal["leap", "stepwise", "off"] = "leap"


@dataclass(frozen=True)
class PackingSettings:
    rounds: int = _between(0, 10_000, default=10)
    columns: int = _between(10, 10_000_000, default=400)
    overlap: bool = True
    feed_back: bool = True


@dataclass(frozen=True)
class BoundSettings:
    share: float = _between(0, 1, default=0.1)


@dataclass(frozen=True)
class Settings:
    """How to search. The defaults are the `hybrid` preset."""

    search: SearchSettings = SearchSettings()
    memory: MemorySettings = MemorySettings()
    relinking: RelinkingSettings = RelinkingSettings()
    packing: PackingSettings = PackingSettings()
    bound: BoundSettings = BoundSettings()

    @staticmethod
    def preset(name: str) -> "Settings":
        if name not in _PRESETS:
            raise InputError(f"unknown preset {shown(name)}{suggestion(name, _PRESETS)}")
        return Settings().changed(_PRESETS[name])

    def as_dict(self) -> dict[str, Any]:
        """Every setting under its dotted key, such as "packing.rounds"."""
        groups = ((group, vars(own).items()) for group, own in vars(self).items())
        return {f"{group}.{name}": value for group, own in groups for name, value in own}

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        """A copy with other values under some dotted keys. Values may be given as text."""
        settings, known = self, self.as_dict()
        for key, value in changes.items():
            if key not in known:
                raise InputError(f"unknown setting {shown(key)}{suggestion(key, known)}")
            group_name, name = key.split(".")
            group = getattr(settings, group_name)
            declared = next(entry for entry in fields(group) if entry.name == name)
            parsed = _parse(key, value, declared.type, declared.metadata.get("range", (0, 0)))
            settings = replace(settings, **{group_name: replace(group, **{name: parsed})})
        return settings


@dataclass(frozen=True)
class StopRules:
    """Ways to end before the limit. The first that is met ends the run."""

    no_improvement: float | None = None  # seconds
    no_improvement_iterations: int | None = None
    target_profit: float | None = None
    gap: float | None = None


@dataclass(frozen=True)
class RunOptions:
    """With `iterations` given, nothing in a search but its very end depends on the clock."""

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    settings: Settings = field(default_factory=Settings)
    minds_travel: bool = True  # whether a proven profit is followed by shortening travel
    stop: StopRules = StopRules()


_PRESETS: dict[str, dict[str, object]] = {
    "hybrid": {},
    "thesis": {
        "search.perturbation": "giant-tour",
        "search.elites": 10,
        "memory.admit": "accepted",
        "relinking.path": "stepwise",
        "packing.rounds": 0,
        "bound.share": 0,
    },
}
_FLAGS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def _parse(key: str, value: object, kind: Any, limits: tuple[float, float]) -> object:
    text = str(value).strip().lower()
    if get_origin(kind) is Literal or kind is bool:
        choices = _FLAGS if kind is bool else {choice: choice for choice in get_args(kind)}
        if text not in choices:
            raise InputError(f"{key} cannot be {shown(value)}{suggestion(text, choices)}")
        return choices[text]
    least, most = limits
    try:
        if least <= kind(text) <= most:
            return kind(text)
    except ValueError:
        pass
    what = "a whole number" if kind is int else "a number"
    raise InputError(f"{key} is {what} from {least:,} to {most:,}, not {shown(value)}")
