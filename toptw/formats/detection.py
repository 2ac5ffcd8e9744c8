"""Reads an instance, telling its format from its content."""

from toptw.errors import InputError
from toptw.files import FilePath, read_text
from toptw.formats import json_instance, json_result, leuven
from toptw.instance import Instance
from toptw.result import Result


def read(path: FilePath, vehicles: int | None = None) -> Instance:
    """`vehicles` sets the size of a fleet of one type. Benchmark files do not hold it."""
    text = read_text(path)
    if text.lstrip().startswith(("{", "[")):
        instance = json_instance.parse(text, path)
    else:
        instance = leuven.parse(text, path, 1)
        if vehicles is None:
            raise InputError("this format does not say how many vehicles: give -m", file=path)
    return instance if vehicles is None else instance.with_vehicles(vehicles)


def read_plan(path: FilePath) -> Result:
    """A stored result, or a plan written by hand."""
    return json_result.load(path)
