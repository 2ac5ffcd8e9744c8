"""A solver for the Team Orienteering Problem with Time Windows.

Each name loads on first use, so that numba and SCIP load only if they are needed, and the command
line takes charge of Ctrl-C before anything slow is imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from toptw.machine import collector_paused
from toptw.version import VERSION

if TYPE_CHECKING:
    from toptw.api.certifying import certify
    from toptw.api.exporting import export
    from toptw.api.maps import paths, streets
    from toptw.api.reading import read
    from toptw.api.recombining import Recombination, recombine
    from toptw.api.reporting import report
    from toptw.api.solving import solve
    from toptw.api.verifying import verify
    from toptw.checking.checker import Verdict, check
    from toptw.checking.verifier import Verification
    from toptw.editing.actuals import Actual, record
    from toptw.editing.comparing import Comparison, Difference, Side, Slot, compare
    from toptw.editing.draft import Draft, Edit
    from toptw.editing.totals import Totals, totals
    from toptw.errors import InputError
    from toptw.explaining.explanation import Explanation
    from toptw.explaining.reasons import explain
    from toptw.io.steering import revise, steer
    from toptw.mip.pool_model import PoolModel
    from toptw.model.generator import generate
    from toptw.model.instance import Instance
    from toptw.model.schema import (
        BreakRule,
        Depot,
        Link,
        Overrun,
        Reloads,
        Shipment,
        Stop,
        Traffic,
        Vehicle,
    )
    from toptw.plans.certificate import Certificate
    from toptw.plans.events import Event, PackingReport
    from toptw.plans.result import (
        AwayRecord,
        Changes,
        CostRecord,
        Interrupted,
        Milestone,
        Move,
        PastRecord,
        PauseRecord,
        PhaseReport,
        PlannedBreak,
        PlannedReload,
        PlannedRoute,
        PlannedVisit,
        ReplanRecord,
        Result,
        Retiming,
        ReturnRecord,
        ShippedRecord,
        TotalsRecord,
        VisitRecord,
    )
    from toptw.pools.pool import PoolRoute, PoolRun, RoutePool
    from toptw.questions import Choice, Question, Unsettled
    from toptw.settings import Settings
    from toptw.solver.policy import Policy

__version__ = VERSION
__all__ = [
    "Actual",
    "AwayRecord",
    "BreakRule",
    "Certificate",
    "Changes",
    "Choice",
    "Comparison",
    "CostRecord",
    "Depot",
    "Difference",
    "Draft",
    "Edit",
    "Event",
    "Explanation",
    "InputError",
    "Instance",
    "Interrupted",
    "Link",
    "Milestone",
    "Move",
    "Overrun",
    "PackingReport",
    "PastRecord",
    "PauseRecord",
    "PhaseReport",
    "PlannedBreak",
    "PlannedReload",
    "PlannedRoute",
    "PlannedVisit",
    "Policy",
    "PoolModel",
    "PoolRoute",
    "PoolRun",
    "Question",
    "Recombination",
    "Reloads",
    "ReplanRecord",
    "Result",
    "Retiming",
    "ReturnRecord",
    "RoutePool",
    "Settings",
    "Shipment",
    "ShippedRecord",
    "Side",
    "Slot",
    "Stop",
    "Totals",
    "TotalsRecord",
    "Traffic",
    "Unsettled",
    "Vehicle",
    "Verdict",
    "Verification",
    "VisitRecord",
    "certify",
    "check",
    "compare",
    "explain",
    "export",
    "generate",
    "paths",
    "read",
    "recombine",
    "record",
    "report",
    "revise",
    "solve",
    "steer",
    "streets",
    "totals",
    "verify",
]

_NAMES_IN = {
    "plans.certificate": ["Certificate"],
    "api.certifying": ["certify"],
    "api.exporting": ["export"],
    "api.maps": ["paths", "streets"],
    "api.reading": ["read"],
    "api.recombining": ["Recombination", "recombine"],
    "mip.pool_model": ["PoolModel"],
    "solver.policy": ["Policy"],
    "api.reporting": ["report"],
    "api.solving": ["solve"],
    "api.verifying": ["verify"],
    "checking.checker": ["Verdict", "check"],
    "checking.verifier": ["Verification"],
    "editing.actuals": ["Actual", "record"],
    "editing.comparing": ["Comparison", "Difference", "Side", "Slot", "compare"],
    "editing.draft": ["Draft", "Edit"],
    "editing.totals": ["Totals", "totals"],
    "io.steering": ["revise", "steer"],
    "errors": ["InputError"],
    "explaining.explanation": ["Explanation"],
    "explaining.reasons": ["explain"],
    "model.generator": ["generate"],
    "model.instance": ["Instance"],
    "model.schema": [
        "BreakRule",
        "Link",
        "Overrun",
        "Reloads",
        "Shipment",
        "Traffic",
        "Depot",
        "Stop",
        "Vehicle",
    ],
    "plans.events": ["Event", "PackingReport"],
    "plans.result": [
        "AwayRecord",
        "CostRecord",
        "PlannedReload",
        "TotalsRecord",
        "Changes",
        "Interrupted",
        "Milestone",
        "Move",
        "PastRecord",
        "PauseRecord",
        "PhaseReport",
        "PlannedBreak",
        "PlannedRoute",
        "PlannedVisit",
        "ReplanRecord",
        "Result",
        "Retiming",
        "ReturnRecord",
        "ShippedRecord",
        "VisitRecord",
    ],
    "pools.pool": ["PoolRoute", "PoolRun", "RoutePool"],
    "questions": ["Choice", "Question", "Unsettled"],
    "settings": ["Settings"],
}
_HOMES = {name: f"toptw.{module}" for module, names in _NAMES_IN.items() for name in names}

if not TYPE_CHECKING:  # or a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'toptw' has no attribute {name!r}")
        with collector_paused():
            return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]
