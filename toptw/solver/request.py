"""What a solver is asked to do."""

from dataclasses import dataclass, field

from toptw.settings import Settings


@dataclass(frozen=True)
class Request:
    """With `iterations` given, nothing in a search but its very end depends on the clock."""

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    settings: Settings = field(default_factory=Settings)
    minds_travel: bool = True  # whether a proven profit is followed by shortening travel
