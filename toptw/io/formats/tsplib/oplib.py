"""OPLib's orienteering problems: one tour within `COST_LIMIT`. The depot's score counts."""

from toptw.io.formats.benchmarks.text import build
from toptw.io.formats.tsplib import network
from toptw.io.formats.tsplib.document import Document
from toptw.limits import MAX_TIME, MAX_TOTAL_PROFIT
from toptw.model.instance import Instance

_LIMIT, _SCORES = "COST_LIMIT", "NODE_SCORE_SECTION"
_KEYS = (*network.KEYS, _LIMIT, _SCORES, "TSPSOL")


def recognises(document: Document) -> bool:
    return document.word("TYPE") == "OP" or _SCORES in document


def parse(document: Document, rounding: str | None) -> Instance:
    document.refuse_others(_KEYS, {})
    if document.word("TYPE") not in ("OP", ""):
        raise document.error("TYPE", f"a file with {_SCORES} is of the type OP")
    travel, places = network.travel(document, rounding), network.places(document)
    depot, *others = network.depot_nodes(document, len(places))
    if others:
        raise document.error("DEPOT_SECTION", "an orienteering problem has one depot")
    limit = document.row(_LIMIT)
    vehicle = {"shift": [0, document.amount(_LIMIT, limit, MAX_TIME)]}
    stops = [
        (line, place | {"profit": document.amount(_SCORES, score, MAX_TOTAL_PROFIT)})
        for (line, place), score in zip(places, document.rows(_SCORES, len(places)), strict=True)
    ]
    home = stops.pop(depot - 1)
    return build(
        document.path, [home], [(limit.line, vehicle)], stops, travel, base_profit=home[1]["profit"]
    )
