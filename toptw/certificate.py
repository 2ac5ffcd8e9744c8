"""A certificate: a branching tree with the evidence for a bound at each leaf.

models/certificate.md says what each part means, and why the whole is a proof.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from toptw.files import FilePath, write_text
from toptw.formats.json_text import dumps

FORMAT = 1
MAX_REWARD = 2**47
MAX_REMEMBERED = 62


class Split(NamedTuple):
    """A question about a plan. Its two subtrees follow it: first "no", then "yes".

    Alone, `stop` asks whether that stop is served; with `vehicle_type`, whether that type serves
    it; with `successor`, whether that stop comes straight after it; with `partner`, whether one
    route serves both.
    """

    stop: int
    vehicle_type: int | None = None
    successor: int | None = None
    partner: int | None = None


class Leaf(NamedTuple):
    """The claim that no route of type k collects more than `limits[k]` of the stops' `rewards`.

    `passes[k]` is a hint: how much of the memory each labelling pass should use to confirm it.
    With no passes, the length of the shift is enough.
    """

    rewards: Sequence[int]
    limits: Sequence[int]
    passes: Sequence[Sequence[int]]


class Shortlist(NamedTuple):
    """A leaf's claim that falls short of the bound, but leaves few routes for a better plan.

    Its one subtree follows it, and speaks of those routes only.
    """

    shortlist: Leaf


@dataclass(frozen=True)
class Certificate:
    """Stops and vehicle types are positions in the instance, from 0."""

    fingerprint: str
    vehicles: list[int]  # how many of each type
    bound: int | None  # in ticks; None claims that no plan is feasible
    routes: list[list[str]] | None  # the best plan known
    unit: Fraction  # of rewards and limits, in ticks
    memory: list[tuple[int, int]] = field(repr=False)  # a hint: (holder, remembered stop)
    tree: list[Split | Shortlist | Leaf] = field(repr=False)  # each split before its subtrees

    def save(self, path: FilePath) -> None:
        """Write the certificate as JSON."""
        content = self._content()
        write_text(path, dumps(content | {"checksum": checksum(content)}))

    def _content(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "fingerprint": self.fingerprint,
            "vehicles": self.vehicles,
            "bound": self.bound,
            "routes": self.routes,
            "unit": [self.unit.numerator, self.unit.denominator],
            "memory": [stop for pair in self.memory for stop in pair],
            "tree": [_as_record(node) for node in self.tree],
        }


def _as_record(node: Split | Shortlist | Leaf) -> dict[str, Any]:
    if isinstance(node, Shortlist):
        return {"shortlist": node.shortlist._asdict()}
    return {key: value for key, value in node._asdict().items() if value is not None}


def checksum(content: dict[str, Any]) -> str:
    """Shows that a file was edited or damaged. The proof does not rest on it."""
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
