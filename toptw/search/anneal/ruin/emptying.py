"""Empty a whole route, which may not pay its costs."""

from toptw.jit import inner
from toptw.search.anneal.undo_log import UndoLog, touch
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes
from toptw.search.route.splice import Splice, begin, commit


@inner
def empty_route(
    data: ProblemData, routes: Routes, undo: UndoLog, splice: Splice, route: int
) -> None:
    touch(undo, routes, route)
    begin(splice, route)
    commit(data, routes, splice)
