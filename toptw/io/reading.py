"""Reads an instance or a plan, telling its format from its content.

The readers of tables and of JSON are slow to import, so each loads when a file needs it.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from toptw.errors import InputError, suggestion
from toptw.files import FilePath
from toptw.io.balancing import sound_balance
from toptw.io.dates import Dating, allowing_for_the_clocks, dating_of
from toptw.io.formats import json_result, json_text
from toptw.io.formats.account import Account, Reading
from toptw.io.formats.benchmarks import layouts, solomon
from toptw.io.formats.options import FOR_TABLES, Options
from toptw.io.formats.sources import Loaded, Source, is_source, limit_size, load
from toptw.io.formats.tsplib import document
from toptw.io.project import Keys, combined, stored_keys
from toptw.machine import collector_paused
from toptw.model.forms import forms_by_key
from toptw.model.instance import Instance
from toptw.model.schema import InstanceKeys, as_dictionaries
from toptw.plans.result import Result
from toptw.questions import settling

_AS_OPTIONS = ("limits", "date", "timezone")  # keys that, in Python, take all that `read` does


def read_instance(source: Source, vehicles: int | None, options: Options) -> Reading:
    """The options beat, or join, those of a project file."""
    stored = stored_keys(source)
    given = options.keys | ({} if vehicles is None else {"vehicles": vehicles})
    own = dict(keys := combined(stored, given))
    source, vehicles = own.pop("instance"), own.pop("vehicles", None)
    options = Options(**own)
    options.question_profile()
    with (
        settling(options.ignore, options.accept, stored=stored.get("ignore", ())),
        collector_paused(),
    ):
        instance, account = _read(source, vehicles, options)
    instance = _with_origin(instance, keys)
    if options.given("pins", "bans"):
        from toptw.io.steering import steered_as_read

        with settling(accept=options.accept):
            instance = steered_as_read(Reading(instance, account), options, given)
    return Reading(instance, account)


def instance_from_keywords(keywords: dict[str, Any]) -> Instance:
    """Those of `Instance(...)`: the keys of a JSON instance, or tables with their options."""
    from toptw.io.formats import json_instance, table_instance
    from toptw.io.tables.frames import has_columns

    if all(keywords[key] is None for key in ("vehicles", "fleet", "days")):
        cause = "give a number of vehicles, a list of them, a fleet or days"
        raise InputError(cause, ("vehicles",))
    # Here these are keys, unless they have a form that only the options know.
    is_auto = isinstance(keywords["balance"], str) and keywords["balance"] == "auto"
    is_table = has_columns(keywords["shipments"]) or is_source(keywords["shipments"])
    own = {"must_finish_in_window": False, "balance": is_auto or None}
    options = Options.among(keywords | own | ({} if is_table else {"shipments": None}))
    options.question_profile()
    keys = {key: keywords[key] for key in forms_by_key(InstanceKeys) if key not in _AS_OPTIONS}
    tables = {key: as_dictionaries(keys[key]) for key in ("stops", "vehicles", "depots")}
    keys["shipments"] = None if is_table else as_dictionaries(keys["shipments"])
    keys["balance"] = False if is_auto else keys["balance"]
    has_tables = keys["depots"] is None or any(map(has_columns, tables.values()))
    with settling(options.ignore, options.accept):
        if has_tables or options.given(*FOR_TABLES):
            instance = table_instance.from_python(**keys | tables, options=options).instance
        else:
            instance = json_instance.build(keys | tables, options)
    return _with_origin(instance, options.keys)


def _with_origin(instance: Instance, keys: Keys) -> Instance:
    """The keys' date and time zone beat those of a JSON instance."""
    origin = instance.origin
    dating = dating_of(keys.get("date", origin.date), keys.get("timezone", origin.timezone))
    instance.origin = replace(origin, keys=keys, **dating._asdict())
    if (balance := keys.get("balance")) is not None:
        instance = instance.with_balance(sound_balance(instance) if balance is True else balance)
    return allowing_for_the_clocks(instance)


def _read(source: Source, vehicles: int | None, options: Options) -> Reading:
    _, text, path = file = load(source, options.encoding)
    if not (is_json := json_text.is_json(text)):
        limit_size(file)
    is_tsplib = not is_json and document.recognises(text)
    if options.rounding is not None and not is_tsplib:
        raise InputError("rounding is for VRPLIB and OPLib files", file=path)
    layout = None if is_json else layouts.layout_of(text)
    if options.serve_all and layout is not solomon:
        cause = "--serve-all is for files in Solomon's layout; elsewhere, make the stops required"
        raise InputError(cause, file=path)
    if is_json:
        return _read_json(file, vehicles, options)
    if not (layout or is_tsplib):
        from toptw.io.formats import table_instance

        return table_instance.parse(file, vehicles, options)
    reason = "a benchmark file takes no option but the number of vehicles"
    options.refuse(("speed_kmh", "matrix", "roads", *FOR_TABLES, "limits"), reason, path)
    options.question_matrix_unit()
    if layout and not is_tsplib:
        name = layout.__name__.rpartition(".")[2].title().replace("_", " and ")
        instance = layouts.parse(layout, text, path, vehicles, serve_all=options.serve_all)
        return Reading(instance, Account(f"{name} layout"))
    return _read_tsplib(file, options.rounding).with_vehicles(vehicles)


def _read_tsplib(file: Loaded, rounding: str | None) -> Reading:
    from toptw.io.formats.tsplib import oplib, vrplib
    from toptw.model.tsplib_travel import ROUNDINGS

    if rounding not in (None, *ROUNDINGS):
        raise InputError(f"unknown convention{suggestion(rounding, ROUNDINGS)}", ("rounding",))
    _, text, path = file
    parsed = document.parse(text, path)
    dialect = oplib if oplib.recognises(parsed) else vrplib
    return Reading(dialect.parse(parsed, rounding), Account("VRPLIB or OPLib"))


def _read_json(file: Loaded, vehicles: int | None, options: Options) -> Reading:
    from toptw.io.formats import geojson_points, json_instance
    from toptw.io.formats.travel_options import travel_source
    from toptw.io.formats.vroom import instance as vroom

    _, text, path = file
    if geojson_points.recognises(text):
        return geojson_points.parse(text, path, vehicles, options)
    options.refuse(FOR_TABLES, "fleet options are for tables; JSON has its own", path)
    if vroom.recognises(text):
        options.refuse(("limits",), "VROOM's jobs use nothing that a plan could limit", path)
        options.refuse(("balance",), "VROOM ranks plans in its own way", path)
        travel = travel_source(options)
        in_seconds = travel and (travel if travel.unit else travel.in_unit("seconds"))
        options.question_matrix_unit([travel] if travel else [])
        reading = Reading(vroom.parse(text, path, in_seconds), Account("VROOM"))
    else:
        reading = Reading(json_instance.parse(text, path, options), Account("JSON"))
    return reading.with_vehicles(vehicles)


def read_plan(
    path: FilePath, instance: Instance | None = None, encoding: str | None = None
) -> Result:
    """A JSON result, a CSV or xlsx timetable, or a .sol file; each may have been edited by hand.

    With `instance`, a timetable's ids are found even where a spreadsheet has made 7 of "007".
    """
    _, text, path = file = load(path, encoding)
    if json_text.is_json(text):
        from toptw.io.formats.vroom import answer

        return (answer if answer.recognises(text) else json_result).parse(text, path)
    from toptw.io.formats import sheets, timetable_plan
    from toptw.io.formats.tsplib import solution
    from toptw.io.tables.columns.known import TIMETABLE

    limit_size(file)
    if solution.recognises(text):
        return solution.parse(text, path, instance)
    sheet = sheets.book_in(file, TIMETABLE).choose("timetable", TIMETABLE)
    return timetable_plan.parse(sheet, instance)


def dating_in(path: FilePath) -> Dating:
    """That of a JSON result. A pipe is left alone, since it can be read only once."""
    text = load(path, None).text if Path(path).is_file() else ""
    return dating_of(None, None, json_result.parse(text, path) if json_text.is_json(text) else None)
