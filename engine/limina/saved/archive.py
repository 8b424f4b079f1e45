"""The file: an uncompressed zip of one JSON document and the arrays that it names."""

from __future__ import annotations

import io
import json
import math
import struct
import zipfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.fitting.result import Fit
from limina.saved.codec import UnknownError, decode, encode
from limina.saved.consistency import check
from limina.saved.estimates import SavedEstimates

FORMAT = "limina-estimates"
VERSION = 1
_DOCUMENT = "estimates.json"
_NUMBERS = np.dtype("<f8")
_DAMAGE = (
    zipfile.BadZipFile,
    struct.error,
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def packed(fits: Sequence[Fit]) -> bytes:
    """The contents of a file of these fits, whose models must have digests."""
    members: dict[str, bytes] = {}

    def keep(values: Array) -> str:
        name, contents = f"arrays/{len(members)}.npy", io.BytesIO()
        numbers = values.astype(_NUMBERS, order="C", casting="equiv")
        np.lib.format.write_array(contents, numbers, (1, 0), allow_pickle=False)
        members[name] = contents.getvalue()
        return name

    document = {
        "format": FORMAT,
        "version": VERSION,
        "estimates": encode([*map(SavedEstimates.of, fits)], keep),
    }
    text = json.dumps(document, allow_nan=False, separators=(",", ":"))
    contents = io.BytesIO()
    with zipfile.ZipFile(contents, "w") as archive:
        for name, member in {_DOCUMENT: text.encode(), **members}.items():
            archive.writestr(zipfile.ZipInfo(name), member)  # undated
    _unpacked(contents)  # what could not be read back must never be written
    return contents.getvalue()


def read_fits(path: Path) -> tuple[Fit, ...]:
    """The fits in a file; r(601), r(603) or r(610) says why not."""
    try:
        if not path.is_file():
            raise LiminaError(601, f"file {path} not found")
        file = path.open("rb")
    except OSError as fault:
        raise LiminaError(603, f"{path} could not be opened: {fault.strerror}") from None
    with file:
        try:
            return _unpacked(file)
        except _ForeignError:
            problem = "is not a file of Limina's estimates; those that Stata saves cannot be read"
        except UnknownError as unknown:
            problem = f"needs a later release of Limina (this one has no {str(unknown)[:60]})"
        except _DAMAGE:
            problem = "is damaged, so its estimates cannot be trusted"
    raise LiminaError(610, f"file {path} {problem}")


class _ForeignError(ValueError):
    pass


def _unpacked(file: BinaryIO) -> tuple[Fit, ...]:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if file.read(2) != b"PK":
        raise _ForeignError
    with zipfile.ZipFile(file) as archive:
        if _DOCUMENT not in archive.namelist():
            raise _ForeignError
        # With nothing compressed, a file cannot ask for more memory than its own size suggests.
        members = archive.infolist()
        claimed = sum(max(member.file_size, member.compress_size) for member in members)
        if claimed > size or any(member.compress_type != zipfile.ZIP_STORED for member in members):
            raise ValueError("the members are larger than the file")
        document = json.loads(archive.read(_DOCUMENT))
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise _ForeignError
        if document["version"] > VERSION:
            raise UnknownError(f"format version {document['version']}")
        saved = decode(document["estimates"], cache(lambda name: _array(archive.read(name))))
    if not (
        isinstance(saved, tuple)
        and saved
        and all(isinstance(item, SavedEstimates) for item in saved)
    ):
        raise ValueError("there are no estimates")
    fits = tuple(item.restored() for item in saved)
    for fit in fits:
        check(fit)
    return fits


def _array(contents: bytes) -> Array:
    """The array, once its header is known to ask for no more than is there."""
    stream = io.BytesIO(contents)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("an array is in an unknown format")
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype != _NUMBERS or math.prod(shape) * dtype.itemsize != len(contents) - stream.tell():
        raise ValueError("an array is not as its header says")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False).astype(np.float64, copy=False)
