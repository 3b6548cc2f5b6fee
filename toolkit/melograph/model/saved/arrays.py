"""Files of named arrays with a JSON index, for what a user trains or saves. No pickles."""

from __future__ import annotations

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.machine.files import open_archive

T = TypeVar("T")
INDEX = "index.json"
_HEADER = re.compile(rb"\{'descr': '(.[bfi]\d)', 'fortran_order': False, 'shape': \((.*?)\), } *\n")
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    ArithmeticError,
    MemoryError,
    RuntimeError,  # zipfile's word for a flag that it does not know
)


def write_arrays(
    path: Path, index: dict[str, Any], arrays: Mapping[str, Any], index_name: str = INDEX
) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(index_name, json.dumps(index, default=str))
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, values, allow_pickle=False)


def _array(member: bytes) -> Any:
    """NumPy parses a header as Python, which takes longer than reading a recording's arrays."""
    if not (usual := _HEADER.match(member, 10)):
        return np.load(io.BytesIO(member), allow_pickle=False)
    shape = [int(size) for size in usual[2].split(b",") if size.strip()]
    return np.frombuffer(member, usual[1].decode(), offset=usual.end()).reshape(shape).copy()


def read_arrays(
    path: Path, version: int, index_name: str = INDEX
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The index and the arrays. A damaged file raises one of `DAMAGE`."""
    with open_archive(path, limits.DOCUMENT_BYTES) as archive:
        index = json.loads(archive.read(index_name))
        if index["version"] > version:
            raise InputError(path, "it was saved by a newer Melograph. Upgrade to open it.")
        return index, {
            name.removesuffix(".npy"): _array(archive.read(name))
            for name in archive.namelist()
            if name.endswith(".npy")
        }


def open_saved(
    path: Path, kind: str, version: int, build: Callable[[dict[str, Any], dict[str, Any]], T]
) -> T:
    """`build` gets the index and the arrays, and raises ValueError if they make no sense."""
    try:
        index, arrays = read_arrays(path, version)
        if index["format"] != kind:
            raise InputError(path, f"it is a {index['format']}, not a {kind}.")
        return build(index, arrays)
    except OSError as error:
        raise InputError(path, f"{error.strerror or error}.") from error
    except DAMAGE as error:
        raise InputError(
            path, f"it is no {kind}, or a damaged one ({error}). Make it again."
        ) from error
