"""Limits on the whole plan, from a sheet or an option."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.io.tables.frames import has_columns, sheet_of
from toptw.io.tables.sheet import Sheet, as_text, is_blank
from toptw.limits import MAX_STOPS, MAX_TOTAL_PROFIT
from toptw.ticks import to_ticks


def given_limits(limits: Any) -> dict[str, Any]:
    """A mapping, whose amounts may be text; or a frame that is laid out as the sheet is."""
    if has_columns(limits) and not isinstance(limits, Mapping):
        return limits_in_sheet(sheet_of(limits, "limits"))
    if limits is not None and not hasattr(limits, "items"):
        cause = f'expected names with amounts, such as {{"kg": 40}}, found {shown(limits)}'
        raise InputError(cause, ("limits",))
    amounts = {}
    for name, amount in () if limits is None else limits.items():
        try:
            amounts[as_text(name)] = parse_number(amount)
        except InputError as error:
            raise InputError(error.cause, ("limits", str(name))) from None
    return amounts


def limits_in_sheet(sheet: Sheet) -> dict[str, Any]:
    """A row for each name and its amount, or a row of names over a row of amounts."""
    rows = [
        (line, [cell for cell in cells if not is_blank(cell)])
        for line, cells in islice(sheet.rows(), MAX_STOPS + 1)
    ]
    if len(rows) == 2 and all(map(is_number, rows[1][1])) and len(rows[0][1]) == len(rows[1][1]):
        rows = [(rows[1][0], list(pair)) for pair in zip(rows[0][1], rows[1][1], strict=True)]
    while len(rows) > 1 and not any(map(is_number, rows[0][1][1:])):
        del rows[0]  # a title or a header
    limits: dict[str, Any] = {}
    for line, (name, *rest) in rows:
        try:
            if not rest or as_text(name) in limits:
                raise InputError(f"expected each name once, with its limit, found {shown(name)}")
            limits[as_text(name)] = amount = parse_number(rest[0])
            to_ticks(amount, (), most=MAX_TOTAL_PROFIT)
        except InputError as error:
            raise sheet.error(error.cause, line) from None
    return limits
