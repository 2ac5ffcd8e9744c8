"""The pool file: a zip archive of `header.json` and one .npy array per column.

`numpy.load` opens it. We read the members ourselves, so that a damaged file can neither run code
nor make us allocate more than it holds.
"""

import io
import json
import zipfile
import zlib
from dataclasses import asdict
from tokenize import TokenError
from typing import Annotated, Any, BinaryIO, NotRequired, TypedDict
from warnings import catch_warnings

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from toptw.errors import InputError
from toptw.files import FilePath, atomic_file, read_bytes
from toptw.io.formats import json_text
from toptw.io.formats.own_files import POOL
from toptw.io.formats.sources import decode
from toptw.limits import MAX_DEPOTS, MAX_STOPS, MAX_VEHICLES
from toptw.model.forms import form_of, list_of, whole
from toptw.model.notation import ID
from toptw.pools.pool import PoolRun, RoutePool
from toptw.pools.route_table import COLUMN_TYPES, PHASES, RouteTable
from toptw.ticks import TICKS

FORMAT = 1
MAX_UNPACKED_BYTES = 2**31

_KIND = "toptw route pool"
_HEADER = "header.json"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError),
    *(SyntaxError, TokenError, TypeError, ValueError),  # from the literal that heads an array
)


class PoolHeader(TypedDict):
    format: int
    kind: str
    ticks: int
    phases: list[str]
    fingerprint: str
    stop_ids: Annotated[list[str], list_of(ID, MAX_STOPS)]
    type_ids: Annotated[list[str], list_of(ID, MAX_VEHICLES)]
    base_profit: NotRequired[Annotated[int, whole(0, 2**62)]]
    depot_ids: NotRequired[Annotated[list[str], list_of(ID, MAX_DEPOTS)]]
    runs: NotRequired[list[PoolRun]]


def save(pool: RoutePool, path: FilePath, force: bool) -> None:
    POOL.require_replaceable(path, force)
    with atomic_file(path) as file:
        write(file, pool)


def load(path: FilePath) -> RoutePool:
    return parse(read_bytes(path), path)


def write(file: BinaryIO, pool: RoutePool) -> None:
    header = {"format": FORMAT, "kind": _KIND, "ticks": TICKS, "phases": PHASES}
    header |= {key: getattr(pool, key) for key in ("fingerprint", "stop_ids", "type_ids")}
    header |= {"base_profit": pool.base_profit} if pool.base_profit else {}
    header |= {"depot_ids": pool.depot_ids} if pool.depot_ids else {}
    header["runs"] = [asdict(run) for run in pool.runs]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(_HEADER, "w") as member:
            member.write(json.dumps(header).encode())
        for name, column in (vars(pool.table) | {"best": pool.best}).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, column, version=(1, 0), allow_pickle=False)


def parse(content: bytes, path: FilePath) -> RoutePool:
    """The pool is well-formed, but only its instance can show that it is true."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**30} GB")
            header = _parse_header(decode(_member(archive, _HEADER), path), path)
            kinds = {name: kind for name, kind in COLUMN_TYPES.items() if name != "run"}
            columns = {name: _column(archive, name, kind) for name, kind in kinds.items()}
            if header["runs"] is None:  # a file need not say where its routes came from
                header["runs"] = (PoolRun("unknown"),)
                columns["run"] = np.zeros(len(columns["profit"]), np.int32)
            else:
                columns["run"] = _column(archive, "run", np.int32)
            best = _column(archive, "best", np.int64)
        pool = RoutePool(**header, table=RouteTable(**columns), best=best)
        pool.require_well_formed()
    except InputError as error:
        raise InputError(error.cause, error.where, path) from None
    except _DAMAGE:
        raise InputError("is not a route pool, or is damaged", file=path) from None
    return pool


def _parse_header(text: str, path: FilePath) -> dict[str, Any]:
    with json_text.parsed(text, path) as header:
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            raise InputError("is not a route pool")
        json_text.require_format(header, FORMAT)
        given: PoolHeader = form_of(PoolHeader).parse(header, ())
        if given["ticks"] != TICKS or given["phases"] != list(PHASES[: len(given["phases"])]):
            raise InputError("has ticks or phases that this toptw does not know")
        runs: list[Any] = given.get("runs", [])  # a form parses each into its keys
        return {
            "fingerprint": given["fingerprint"],
            "base_profit": given.get("base_profit", 0),
            "stop_ids": tuple(given["stop_ids"]),
            "depot_ids": tuple(given.get("depot_ids", ())),
            "type_ids": tuple(given["type_ids"]),
            "runs": tuple(PoolRun(**run) for run in runs) if "runs" in given else None,
        }


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        raise InputError(f"is not a route pool: it has no {name}")
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} must be stored or deflated")
    with archive.open(entry) as member:
        return member.read(entry.file_size)


def _column(archive: zipfile.ZipFile, name: str, kind: Any) -> NDArray[Any]:
    """Any numeric type will do, as long as the values survive the conversion."""
    content = _member(archive, f"{name}.npy")
    stream = io.BytesIO(content)
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    with catch_warnings(action="ignore"):
        shape, _, stored_kind = read_header(stream)
    if stored_kind.kind not in "iuf":
        raise InputError("expected an array of numbers", (name,))
    stored = np.frombuffer(content, dtype=stored_kind, offset=stream.tell())
    with np.errstate(all="ignore"):
        column = stored.astype(kind)
    if stored.shape != shape or not np.array_equal(stored, column):
        raise InputError(f"expected a flat array of {np.dtype(kind)}", (name,))
    return column
