"""The algorithm: multi-start, relink, restart, pack. Both presets are settings of this loop."""

from toptw.phases.multistart import multistart
from toptw.phases.packing import Packer
from toptw.phases.refinement import Refinement, is_large
from toptw.phases.relinking import relink, restart
from toptw.run import Run


def search(run: Run) -> None:
    """Leaves the best solution, and the bound, on the run's scoreboard."""
    with run.timing("greedy"):
        run.adopt(run.composer.greedy(run.budget.halt), "greedy")
    packer = Packer(run)
    run.board.lower_bound_to(int(run.problem.profit.sum()))
    refinement = Refinement(run) if is_large(run) else None
    with run.crew:
        if not refinement:
            restart(run, run.best)
        while not run.finished:
            if refinement:
                refinement.step()
            else:
                multistart(run)
                for intermediate in relink(run):
                    restart(run, intermediate)
            packer.pack_if_due()
        run.crew.drain()
