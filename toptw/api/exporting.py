"""`export`: the whole problem as a MILP, for any solver."""

import json
from collections.abc import Iterator

from toptw.api.arguments import require_inputs
from toptw.exact.arc_flow.model import ArcFlowModel, require_statable
from toptw.exact.arc_flow.objective import in_units
from toptw.files import FilePath
from toptw.io.formats.own_files import WHOLE_MODEL
from toptw.mip.writing import require_model_ending, write_model
from toptw.model.instance import Instance
from toptw.ticks import to_units
from toptw.version import VERSION

_LONGEST_NAME = 200  # some solvers read no line of over 255 characters


def export(instance: Instance, path: FilePath, *, force: bool = False) -> None:
    """Write the problem as a MILP whose optimum is the best profit, to a .lp or .mps file.

    Only `force` replaces a file that is no such model.
    """
    require_inputs(instance, None)
    require_model_ending(path)
    WHOLE_MODEL.require_target(path, force)
    require_statable(instance.problem)
    model = ArcFlowModel(instance.problem, rounds=False)
    for _ in model.build():
        pass
    objective = in_units(model.sheet)
    if instance.base_profit or not instance.stops:  # solvers differ in how they read a constant
        base = model.sheet.amount("base", 0, 1)
        model.sheet.row("base_is_collected", base == 1)
        objective += to_units(instance.base_profit) * base
    model.scip.setObjective(objective, "maximize")
    write_model(model.scip, path, _legend(instance))


def _legend(instance: Instance) -> Iterator[str]:
    """Names in the model have numbers in place of the user's ids."""
    problem = instance.problem
    yield f"Written by toptw {VERSION}. Maximise it: its optimum is the best profit."
    yield f"fingerprint {instance.fingerprint}"
    yield "served_I says that stop I is served, and drive_K_I_J that type K goes on from I to J."
    yield f"Times count from {to_units(problem.shift_start.min())}."
    loads = problem.rules.loads if problem.rules else {}
    for kind, names in (
        ("stop", enumerate(instance.stop_ids)),
        ("type", enumerate(vehicle.id for vehicle in instance.fleet)),
        ("load", ((number, name) for name, number in loads.items())),
    ):
        for number, name in names:
            quoted = json.dumps(name)
            yield f"{kind} {number} {quoted[:_LONGEST_NAME]}" + "..." * (
                len(quoted) > _LONGEST_NAME
            )
