"""The algorithm: multi-start, relink, restart, pack. Both presets are settings of this loop."""

from toptw.solver.phases.bounding import Bounder
from toptw.solver.phases.epochs import new_pace
from toptw.solver.phases.multistart import multistart
from toptw.solver.phases.packing import Packer
from toptw.solver.phases.regions import Refinement, is_large
from toptw.solver.phases.relinking import relink, restart
from toptw.solver.state import Run


def search(run: Run) -> None:
    """Leaves the best solution, and the bound, on the run's scoreboard."""
    with run.timing("greedy"):
        run.adopt(run.composer.greedy(), "greedy")
    packer, bounder = Packer(run), Bounder(run)
    with run.crew:
        if is_large(run):
            _search_by_regions(run, packer, bounder)
        else:
            _search_whole(run, packer, bounder)


def _search_whole(run: Run, packer: Packer, bounder: Bounder) -> None:
    pace = new_pace(run)
    restart(run, pace, run.best)
    while not run.finished:
        multistart(run, pace)
        for intermediate in relink(run, pace):
            restart(run, pace, intermediate)
        if packed := packer.pack_if_due():
            restart(run, pace, packed)
        bounder.bound_if_due()
        pace.update()


def _search_by_regions(run: Run, packer: Packer, bounder: Bounder) -> None:
    refinement = Refinement(run)
    while not run.finished:
        refinement.step()
        if packed := packer.pack_if_due():
            refinement.continue_from(packed)
        bounder.bound_if_due()
