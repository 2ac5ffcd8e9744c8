"""Tables that Python programs hold: records, columns of arrays, or a data frame."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from toptw.errors import InputError, shown
from toptw.io.tables.sheet import Row, Sheet, clean
from toptw.limits import MAX_COLUMNS, MAX_DEPOTS, MAX_STOPS
from toptw.model import fields

_MOST_ROWS = MAX_STOPS + MAX_DEPOTS
_HEADER_LINE = -1
_MISSING = ("NAType", "NaTType")  # pandas' own, told by name so that pandas need not be imported


def has_columns(value: object) -> bool:
    """Whether `value` is a data frame, a structured array or a mapping of columns."""
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    return isinstance(value, Mapping) or hasattr(value, "columns")


def sheet_of(value: Any, name: str) -> Sheet:
    columns = _columns(value, name) if has_columns(value) else _transposed(value, name)
    if len({len(cells) for cells in columns.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(cells)}" for key, cells in columns.items())
        raise InputError(f"the columns differ in length: {lengths}", (name,))
    rows = [Row(_HEADER_LINE, [str(key) for key in columns])]
    rows += [
        Row(at, [_cell(cell) for cell in cells])
        for at, cells in enumerate(zip(*columns.values(), strict=True))
    ]
    return Sheet(lambda: rows, name=name)


def _columns(value: Any, name: str) -> dict[Any, Any]:
    if getattr(getattr(value, "index", None), "name", None) is not None:
        value = value.reset_index(drop=value.index.name in value.columns)
    keys: Iterable[Any] = getattr(value, "columns", value)
    if isinstance(value, np.ndarray):
        keys = value.dtype.names or ()
    columns = {}
    for key in keys:
        if key in columns:
            raise InputError(f"the column {shown(key)} stands twice", (name,))
        cells = value[key]
        cells = cells.to_list() if hasattr(cells, "to_list") else cells
        if isinstance(cells, range) and cells.stop - cells.start <= _MOST_ROWS:
            cells = list(cells)
        columns[key] = fields.items(cells, (name, str(key)), _MOST_ROWS)
    return columns


def _transposed(value: object, name: str) -> dict[Any, Any]:
    records = fields.items(value, (name,), _MOST_ROWS)
    for at, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise InputError(f"expected named fields, found {shown(record)}", (name, at))
    keys = dict.fromkeys(key for record in records for key in record)
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"more than {MAX_COLUMNS:,} columns", (name,))
    return {key: [record.get(key) for record in records] for key in keys}


def _cell(value: Any) -> Any:
    if isinstance(value, np.float32 | np.float16):
        value = float(str(value))  # 0.1 stays 0.1
    if isinstance(value, np.timedelta64 | np.datetime64):
        value = value.astype(f"{value.dtype.kind}8[us]")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    return "" if type(value).__name__ in _MISSING else clean(value)
