"""The arguments that `solve` and `certify` share, checked."""

from collections.abc import Mapping
from dataclasses import dataclass

from toptw.errors import InputError, shown
from toptw.limits import MAX_THREADS, MAX_TIME
from toptw.model import fields
from toptw.model.instance import Instance
from toptw.pools.pool import RoutePool
from toptw.settings import Settings
from toptw.ticks import to_ticks


@dataclass(frozen=True)
class Request:
    """With `iterations` given, nothing in a search but its very end depends on the clock."""

    seconds: float | None
    iterations: int | None
    seed: int
    threads: int
    settings: Settings

    @staticmethod
    def checked(
        seconds: float | None,
        iterations: int | None,
        seed: int,
        threads: int,
        preset: str,
        settings: Settings | Mapping[str, object] | None,
    ) -> "Request":
        if seconds is not None:
            to_ticks(seconds, ("time_limit",), most=MAX_TIME)
        if iterations is not None:
            iterations = fields.whole(iterations, ("iterations",), 0, 10**18)
        changes = settings.as_dict() if isinstance(settings, Settings) else settings or {}
        require_type(changes, Mapping, "settings", "a mapping of dotted keys, or a Settings")
        return Request(
            seconds=None if seconds is None else float(seconds),
            iterations=iterations,
            seed=fields.whole(seed, ("seed",), 0, 2**64),
            threads=fields.whole(threads, ("threads",), 1, MAX_THREADS),
            settings=Settings.preset(preset).changed(changes),
        )


def require_inputs(instance: object, pool: object) -> None:
    require_type(instance, Instance, "instance", "an Instance, as toptw.read gives")
    if pool is not None:
        require_type(pool, RoutePool, "pool", "a RoutePool, as RoutePool.load gives")


def require_type(value: object, kind: type, name: str, expected: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"expected {expected}, found {shown(value)}", (name,))
