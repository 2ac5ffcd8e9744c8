"""Which cases a campaign covers: instance files, each with a fleet size."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from io import BytesIO
from pathlib import Path

from toptw.api.reading import read
from toptw.campaigns.best_known import ALL_VISITS, GRID, Known, case_label
from toptw.errors import InputError, shown, suggestion
from toptw.files import read_bytes, stem_of, write_text
from toptw.io.formats.benchmarks import solomon
from toptw.io.formats.benchmarks.layouts import layout_of
from toptw.io.formats.sources import read_text
from toptw.io.formats.tsplib.solution import total_prize
from toptw.io.project import is_project
from toptw.model.instance import Instance
from toptw.plans.result import Number

_SUFFIXES = (".txt", ".json", ".csv", ".xlsx", ".oplib", ".vrp")
_GEHRING_HOMBERGER = re.compile(r"(?:c|r|rc)[12]_\d+_\d+", re.IGNORECASE)
_SETS: dict[str, Callable[[Known], bool]] = {
    GRID: lambda known: known.set == GRID,
    ALL_VISITS: lambda known: known.set == ALL_VISITS,
    "panel": lambda known: known.panel,
    "thesis-records": lambda known: known.thesis_record is not None,
}


@dataclass(frozen=True)
class Case:
    """`vehicles` is None for the fleet that the file itself gives.

    It travels to workers, so `file` is text: a pickled Path differs between versions of Python.
    """

    file: str
    vehicles: int | None
    family: str
    set: str = GRID
    best_known: Number | None = None
    thesis_record: Number | None = None
    prizes: Number | None = None  # all of them, where gaps are those of the cost
    digest: str = ""  # of the file, so that a changed file is run again
    serve_all: bool = False

    @property
    def path(self) -> Path:
        return Path(self.file)

    @property
    def label(self) -> str:
        return case_label(stem_of(self.file), self.vehicles, self.set)

    @property
    def file_stem(self) -> str:
        return self.label.replace(":", "-")

    def content(self) -> bytes:
        """What a worker gets. A project names other files, so it goes as a JSON instance."""
        if not is_project(self.file):
            return read_bytes(self.file)
        return json.dumps(read(self.file, self.vehicles).to_dict()).encode()

    def instance_in(self, content: bytes) -> Instance:
        file = BytesIO(content)
        file.name = self.path.name
        return read(
            file, None if is_project(self.file) else self.vehicles, serve_all=self.serve_all
        )


def select_cases(
    sources: Sequence[str], selectors: Sequence[str], fleets: Sequence[int], table: list[Known]
) -> list[Case]:
    """The cases that any selector names. Each is read once, so that bad input shows now."""
    files = _instance_files(sources)
    cases: dict[str, Case] = {}
    for selector in selectors or ["*"]:
        name, own_fleet = _parse_selector(selector)
        select = _in_set if name in _SETS else _by_name
        if not (chosen := list(select(name, own_fleet or fleets, files, table))):
            hint = suggestion(name, {*_SETS, *files, *(known.family for known in table)} - {name})
            raise InputError(f"no case matches {shown(selector)}{hint}")
        cases |= {case.label: case for case in chosen}
    return _checked(list(cases.values()))


def cut_cases(cases: Sequence[Case], stops: int, folder: Path) -> list[Case]:
    """The cases with their first `stops` stops only, in new files. No table value applies."""
    if not (cases := [case for case in cases if case.set == GRID]):
        raise InputError("all-visits cases cannot be cut; give fleet sizes with -m")
    paths = {case.path: folder / f"{case.path.stem}-{stops}.txt" for case in cases}
    for whole, cut in paths.items():
        write_text(cut, _first_stops(whole, stops))
    return _checked(
        [
            Case(paths[case.path].as_posix(), case.vehicles, f"{case.family}-{stops}")
            for case in cases
        ]
    )


def _instance_files(sources: Sequence[str]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for source in map(Path, sources):
        found = [source]
        if source.is_dir():
            found = sorted(path for path in source.glob("*") if _looks_like_instance(path))
            if not found:
                raise InputError(f"holds no instance file ({', '.join(_SUFFIXES)})", file=source)
        elif not source.exists():
            raise InputError("there is no such file or folder", file=source)
        for path in found:
            if (other := files.setdefault(stem_of(path).lower(), path)) != path:
                raise InputError(f"has the same name as {other}", file=path)
    return files


def _looks_like_instance(path: Path) -> bool:
    is_aside = path.name.lower().startswith((".", "readme", "license", "best_known", "best-known"))
    return path.suffix.lower() in _SUFFIXES and not is_aside


def _parse_selector(selector: str) -> tuple[str, list[int]]:
    if match := re.fullmatch(r"(.+):([0-9]{1,9})", selector):
        return match[1].lower(), [int(match[2])]
    return selector.lower(), []


def _in_set(
    name: str, fleets: Sequence[int], files: dict[str, Path], table: list[Known]
) -> Iterator[Case]:
    for known in filter(_SETS[name], table):
        if not fleets or known.vehicles in fleets:
            if known.instance not in files:
                raise InputError(f"{name} needs the file of {known.instance}, which is not there")
            yield _case_of(known, files[known.instance])


def _by_name(
    pattern: str, fleets: Sequence[int], files: dict[str, Path], table: list[Known]
) -> Iterator[Case]:
    for name, path in files.items():
        own = [_case_of(known, path) for known in table if known.instance == name]
        family = own[0].family if own else family_of(name)
        if pattern in (name, family.lower()) or fnmatchcase(name, pattern):
            if not fleets:
                yield from own or [Case(path.as_posix(), None, family)]
            for count in fleets:
                listed = (case for case in own if case.vehicles == count)
                unlisted = Case(path.as_posix(), count, family)
                yield min(listed, key=lambda case: case.set != GRID, default=unlisted)


def _case_of(known: Known, path: Path) -> Case:
    family = known.family or family_of(known.instance)
    values = known.best_known, known.thesis_record, known.prizes
    return Case(path.as_posix(), known.vehicles, family, known.set, *values)


def family_of(name: str) -> str:
    """A name without its last number: "city-3" and "city-4" are one family, as is "p4.2.*".

    The sets made from TSPLIB's files have families by the generation of their scores. Dang's
    other files end in their fleet size, as in "cmt151c_m2".
    """
    if generation := re.search(r"(?<=[-_])gen\d(?=[-_])", name):
        return generation[0]
    return re.sub(r"(_m|[-_. ])?\d+$|\.[a-z]$", "", name) or name


def _checked(cases: list[Case]) -> list[Case]:
    checked = []
    for case in cases:
        serve_all = _is_for_routing(case)
        instance = read(case.path, case.vehicles, serve_all=serve_all)
        digest = hashlib.sha256(case.content() + b"all" * serve_all).hexdigest()[:16]
        own = replace(case, digest=digest, serve_all=serve_all)
        if case.best_known and case.prizes is None and not total_prize(instance):
            own = replace(own, best_known=-case.best_known, prizes=0)  # so the value is a cost
        checked.append(own)
    return checked


def _is_for_routing(case: Case) -> bool:
    """Solomon's layout has two readings. Gehring and Homberger's values are distances."""
    if not (case.best_known and _GEHRING_HOMBERGER.fullmatch(stem_of(case.file))):
        return False
    return case.path.suffix.lower() == ".txt" and layout_of(read_text(case.path)) is solomon


def _first_stops(path: Path, stops: int) -> str:
    lines = [line for line in read_text(path).splitlines() if line.strip()]
    header, (unused, depot), rows = lines[0].split(), [*lines, "", ""][1:3], lines[3:]
    if len(header) != 4 or header[2] != str(len(rows)):
        raise InputError("only files in the KU Leuven benchmark layout can be cut", file=path)
    if not 0 < stops <= len(rows):
        raise InputError(f"has {len(rows)} stops, so cannot be cut to {stops}", file=path)
    header[2] = str(stops)
    return "\n".join([" ".join(header), unused, depot, *rows[:stops], ""])
