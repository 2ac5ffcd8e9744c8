"""A project's folder: its files, and the project file that says how they are read."""

import hashlib
import json
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from os.path import realpath
from pathlib import Path
from typing import Any

from toptw.errors import InputError, shown
from toptw.files import disk_errors, write_text
from toptw.io import project
from toptw.io.driver_view import DriverView
from toptw.io.formats.account import Reading
from toptw.io.formats.options import Options
from toptw.io.formats.sources import confined_to
from toptw.io.project import Keys
from toptw.io.reading import read_instance
from toptw.roads import graph
from toptw.roads.sources import entries_of
from toptw.wording import listing

FILE_KEYS = ("instance", "fleet", "matrix", "roads", "distances", "shipments", "traffic")
_TRAVEL_KEYS, _OF_TRAVEL = ("speed_kmh", "matrix", "roads"), ("matrix_unit", "profile")
ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".geojson", ".vrp", ".oplib", *graph.ENDINGS)
_STEERING = ("pins", "bans")
_FILE_NAME = re.compile(r'[^\x00-\x1f/\\:*?"<>|=. ][^\x00-\x1f/\\:*?"<>|=]{0,99}')
_KEPT_FILES = 20  # that uploads have replaced


class Folder:
    """The server keeps its own files in `own`. No name that a request gives leads out of `path`."""

    def __init__(self, path: Path) -> None:
        self.path = Path(realpath(path))
        self.project, self.own = self.path / project.NAME, self.path / ".toptw"
        with disk_errors(path, "used as the project's folder"):
            self.path.mkdir(exist_ok=True)
            self.own.mkdir(0o700, exist_ok=True)
        self._named_in_cells: tuple[Any, ...] = ()

    def file(self, name: object) -> Path:
        """The data file of this name, which need not exist yet."""
        if not (isinstance(name, str) and _FILE_NAME.fullmatch(name) and name.isprintable()):
            raise InputError(f"expected a file's name without a folder, found {shown(name)}")
        if not name.lower().endswith(ENDINGS):
            raise InputError(f"is no kind of data that toptw reads: {listing(ENDINGS)}", file=name)
        if not Path(realpath(path := self.path / name)).is_relative_to(self.path):
            raise InputError("is a link that leads out of the project's folder", file=name)
        return path

    def file_names(self) -> list[str]:
        names = []
        for path in sorted(self.path.iterdir()):
            with suppress(InputError):
                names += [path.name] * self.file(path.name).is_file()
        return names

    def keys(self) -> Keys:
        return project.stored_keys(self.project) if self.project.exists() else {}

    def steering(self) -> dict[str, Any]:
        keys = self.keys()
        found = {key: keys.get(key, {}) for key in _STEERING}
        return dict(json.loads(json.dumps(found, default=str)))  # TOML has times, and JSON none

    def change(self, changes: Mapping[str, Any]) -> None:
        """None removes a key. A file must be one in the folder, so it is never an address."""
        keys = self.keys()
        for key, value in changes.items():
            if key in _TRAVEL_KEYS and (key in keys) == (value is None):  # another kind of travel
                keys = {k: own for k, own in keys.items() if k not in (*_TRAVEL_KEYS, *_OF_TRAVEL)}
            if key in FILE_KEYS and value is not None:
                if not (value := self.file(value)).is_file():
                    raise InputError("is not in the project's folder; upload it", file=value.name)
                value = str(value)
            keys[key] = value
        keys = {key: own for key, own in keys.items() if own not in (None, [], {})}
        if "instance" not in keys:
            raise InputError("the project has no stops yet; bring those first")
        project.save_project(self.project, keys)

    def signature(self) -> str:
        """It changes with anything that the reading depends on."""
        try:
            keys = {key: own for key, own in self.keys().items() if key not in _STEERING}
        except InputError as error:
            keys = {"error": str(error)}
        stamps = []
        for path in (*self._named_files(keys), *self._named_in_cells):
            with suppress(OSError, ValueError):
                stamps.append(((stat := Path(path).stat()).st_size, stat.st_mtime_ns))
        return hashlib.sha256(ascii((sorted(keys.items()), stamps)).encode()).hexdigest()

    def read(self) -> Reading:
        """Without pins and bans. Only the project file's own author can name a file elsewhere."""
        keys = self.keys()
        lifted: Keys = {key: dict.fromkeys(keys[key], False) for key in _STEERING if key in keys}
        with confined_to(self.path, self.project, *self._named_files(keys)):
            reading = read_instance(self.project, None, Options(**lifted))
        DriverView(reading.instance)  # which refuses columns that drivers must not see
        self._named_in_cells = reading.account.matrix_files
        return reading

    @contextmanager
    def undone_on_error(self, replaced: Path | None = None) -> Iterator[None]:
        """Puts back the project file, and a file that is `replaced`, of which a copy is kept."""
        before = self.project.read_bytes() if self.project.exists() else None
        kept = self._keep(replaced) if replaced and replaced.exists() else None
        try:
            yield
        except BaseException:
            if before is None:
                self.project.unlink(missing_ok=True)
            else:
                write_text(self.project, before)
            if replaced and kept:
                kept.replace(replaced)
            elif replaced:
                replaced.unlink(missing_ok=True)
            raise

    def plain(self, message: object) -> str:
        """With files by their names, as the page shows them."""
        return str(message).replace(str(self.path / "_")[:-1], "")

    def _keep(self, file: Path) -> Path:
        with disk_errors(file, "copied"):
            (shelf := self.own / "replaced").mkdir(exist_ok=True)
            for old in sorted(shelf.iterdir())[: 1 - _KEPT_FILES]:
                old.unlink()
            return Path(shutil.copy2(file, shelf / f"{time.time_ns()}-{file.name}"))

    def _named_files(self, keys: Keys) -> list[str]:
        maps = entries_of(keys["roads"]) if "roads" in keys else ()
        tables = [keys[key] for key in project.files_among(keys)]
        return tables + [entry.source for entry in maps if not entry.is_server]
