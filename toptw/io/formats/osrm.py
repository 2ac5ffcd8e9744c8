"""Travel times in JSON: a routing service's saved reply, or an instance's own `travel`."""

import logging
from collections.abc import Sequence

from toptw.errors import InputError, Where
from toptw.files import FilePath
from toptw.io.formats import json_text, matrix_replies
from toptw.io.tables.cells.units import MINUTES_IN
from toptw.model import fields
from toptw.model.records import Place
from toptw.model.travel import Matrix, parse_matrix


def parse(text: str, path: FilePath, places: Sequence[Place], unit: str | None) -> Matrix:
    """A reply has no ids: its rows are `places` in order, and its times are seconds."""
    ids = [place.id for place in places]
    with json_text.parsed(text, path) as data:
        if isinstance(data, list):
            return _matrix(ids, data, (), unit or "minutes")
        if "matrix" in data:
            own_ids = fields.record(data, (), ("ids", "matrix")).get("ids", ids)
            return _matrix(own_ids, data["matrix"], ("matrix",), unit or "minutes")
        reply = matrix_replies.reply_in(data)
        if "ids" in data:
            return _matrix(data["ids"], reply.seconds, reply.where, unit or "seconds")
        matrix = _matrix(ids, reply.seconds, reply.where, unit or "seconds")
        for doubt in matrix_replies.doubts_about(data, reply.service, places):
            logging.getLogger("toptw").warning("%s: %s", path, doubt)
        return matrix


def _matrix(ids: object, rows: object, where: Where, unit: str) -> Matrix:
    try:
        return parse_matrix(ids, rows, MINUTES_IN[unit])
    except InputError as error:
        _, key, *rest = error.where
        raise InputError(error.cause, (*(where if key == "matrix" else (key,)), *rest)) from None
