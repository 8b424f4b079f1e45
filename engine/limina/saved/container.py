"""Limina's own files: an uncompressed zip of one JSON document and the arrays that it names."""

from __future__ import annotations

import io
import json
import math
import struct
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, Generic, TypeVar

import numpy as np

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.saved.codec import UnknownError, decode, encode
from limina.saved.records import Record

Contents = TypeVar("Contents")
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


class _ForeignError(ValueError):
    pass


@dataclass(frozen=True)
class FileFormat(Generic[Contents]):
    """One kind of file. Its `subject`, such as `estimates`, names the format and the document."""

    subject: str
    version: int
    records: tuple[Record, ...]
    restored: Callable[[Any], Contents]  # from what was decoded; ValueError if that is unsound

    def packed(self, value: Any) -> bytes:
        """The contents of a file that holds the value."""
        members: dict[str, bytes] = {}

        def keep(values: Array) -> str:
            name, contents = f"arrays/{len(members)}.npy", io.BytesIO()
            numbers = values.astype(_NUMBERS, order="C", casting="safe")
            np.lib.format.write_array(contents, numbers, (1, 0), allow_pickle=False)
            members[name] = contents.getvalue()
            return name

        document = {
            "format": f"limina-{self.subject}",
            "version": self.version,
            self.subject: encode(value, keep, {record.kind: record for record in self.records}),
        }
        text = json.dumps(document, allow_nan=False, separators=(",", ":"))
        contents = io.BytesIO()
        with zipfile.ZipFile(contents, "w") as archive:
            for name, member in {f"{self.subject}.json": text.encode(), **members}.items():
                archive.writestr(zipfile.ZipInfo(name), member)  # undated
        self._unpacked(contents)  # what could not be read back must never be written
        return contents.getvalue()

    def read(self, path: Path) -> Contents:
        """What a file holds; r(601), r(603) or r(610) says why not."""
        try:
            if not path.is_file():
                raise LiminaError(601, f"file {path} not found")
            file = path.open("rb")
        except OSError as fault:
            raise LiminaError(603, f"{path} could not be opened: {fault.strerror}") from None
        with file:
            try:
                return self._unpacked(file)
            except _ForeignError:
                problem = (
                    f"is not a file of Limina's {self.subject}; "
                    "those that Stata saves cannot be read"
                )
            except UnknownError as unknown:
                problem = f"needs a later release of Limina (this one has no {str(unknown)[:60]})"
            except _DAMAGE:
                problem = f"is damaged, so its {self.subject} cannot be trusted"
        raise LiminaError(610, f"file {path} {problem}")

    def _unpacked(self, file: BinaryIO) -> Contents:
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        if file.read(2) != b"PK":
            raise _ForeignError
        with zipfile.ZipFile(file) as archive:
            if f"{self.subject}.json" not in archive.namelist():
                raise _ForeignError
            # With nothing compressed, a file cannot ask for more memory than its size suggests.
            members = archive.infolist()
            claimed = sum(max(member.file_size, member.compress_size) for member in members)
            compressed = any(member.compress_type != zipfile.ZIP_STORED for member in members)
            if claimed > size or compressed:
                raise ValueError("the members are larger than the file")
            document = json.loads(archive.read(f"{self.subject}.json"))
            if (
                not isinstance(document, dict)
                or document.get("format") != f"limina-{self.subject}"
            ):
                raise _ForeignError
            if document["version"] > self.version:
                raise UnknownError(f"format version {document['version']}")
            fetch = cache(lambda name: _array(archive.read(name)))
            by_tag = {record.tag: record for record in self.records}
            return self.restored(decode(document[self.subject], fetch, by_tag))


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
