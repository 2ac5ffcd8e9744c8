"""The options that say which instance a command works on."""

import logging
from argparse import ArgumentParser, Namespace

from toptw.api.instance import Instance, read
from toptw.api.result import Result
from toptw.io.tables.times import MINUTES_IN
from toptw.model.tsplib_travel import ROUNDINGS


def add_instance_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "instance", metavar="INSTANCE", help="a CSV or xlsx table, JSON, or a benchmark file"
    )
    parser.add_argument("-m", "--vehicles", type=int, metavar="N", help="the number of vehicles")
    travel = parser.add_argument_group("travel times")
    travel.add_argument(
        "--speed", type=float, metavar="KMH", help="go straight between lat, lon at this speed"
    )
    travel.add_argument(
        "--matrix", metavar="FILE", help="a table of times, or a routing service's reply"
    )
    travel.add_argument(
        "--matrix-unit", choices=MINUTES_IN, help="convert the matrix from this unit to minutes"
    )
    travel.add_argument("--rounding", choices=ROUNDINGS, help="of a VRPLIB file's distances")
    fleet = parser.add_argument_group("the fleet, for tables")
    fleet.add_argument("--fleet", metavar="FILE", help="a table of vehicles")
    fleet.add_argument("--days", metavar="NAMES", help="one route a day, as in mon,tue,wed")
    fleet.add_argument("--shift", metavar="FROM-TO", help="default: the depot's hours")
    fleet.add_argument("--open-end", action="store_true", help="routes end at their last stop")
    fleet.add_argument(
        "--must-finish-in-window",
        action="store_true",
        help="a visit must also end, not only start, while the stop is open",
    )


def read_instance(options: Namespace) -> Instance:
    return read(
        options.instance,
        options.vehicles,
        speed_kmh=options.speed,
        matrix=options.matrix,
        matrix_unit=options.matrix_unit,
        rounding=options.rounding,
        fleet=options.fleet,
        days=None if options.days is None else options.days.split(","),
        shift=options.shift,
        open_end=options.open_end,
        must_finish_in_window=options.must_finish_in_window,
    )


def add_plan_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument(
        "result", metavar="RESULT", help="a JSON result, or a CSV or xlsx timetable"
    )


def read_instance_and_plan(options: Namespace) -> tuple[Instance, Result]:
    instance = read_instance(options)
    plan = Result.load(options.result, instance)
    if plan.fingerprint not in ("", instance.fingerprint):
        logging.getLogger("toptw").warning(
            "%s was made for another instance, an earlier version of it, or other options",
            options.result,
        )
    return instance, plan
