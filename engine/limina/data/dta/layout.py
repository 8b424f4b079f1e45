"""How each format of .dta file lays out its fields, numbers and text."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from limina.core.arrays import Array, Floats
from limina.core.missing import missing, missing_code
from limina.data import storage

MACHINE_TYPES = {"byte": "i1", "int": "i2", "long": "i4", "float": "f4", "double": "f8"}
TEXT, BINARY = 130, 129  # the kinds of strL
_PROBE = 2000  # fields, which show whether texts repeat
# How each type stores `.`, and the step from there to each of `.a` to `.z`.
_MISSING = {
    **{name: (high + 1.0, 1.0) for name, (_, high) in storage.INTEGER_RANGES.items()},
    "float": (2.0**127, 2.0**115),
    "double": (2.0**1023, 2.0**1011),
}


@dataclass(frozen=True)
class Layout:
    """The widths of a format's fields, in bytes."""

    release: int
    name: int
    format: int
    label: int  # of a variable
    column: int  # the number of a variable
    row: int  # the number of an observation
    owner: int = 0  # how much of a strL's reference of 8 bytes is the number of its variable

    @property
    def tagged(self) -> bool:
        """Whether sections stand between tags such as `<data>`, and strL exists."""
        return self.release >= 117

    @property
    def unicode(self) -> bool:
        return self.release >= 118

    @property
    def longest(self) -> int:
        """The width of the widest `str#`."""
        return storage.MAX_STR if self.tagged else 244

    @property
    def type_codes(self) -> dict[str, int]:
        strings = {f"str{width}": width for width in range(1, self.longest + 1)}
        if not self.tagged:
            return strings | dict(zip(MACHINE_TYPES, range(251, 256), strict=True))
        numbers = dict(zip(MACHINE_TYPES, range(65530, 65525, -1), strict=True))
        return strings | numbers | {"strL": 32768}

    def tag(self, text: str) -> bytes:
        return text.encode() if self.tagged else b""


LAYOUTS = {
    layout.release: layout
    for layout in (
        Layout(113, name=33, format=12, label=81, column=2, row=4),
        Layout(114, name=33, format=49, label=81, column=2, row=4),
        Layout(115, name=33, format=49, label=81, column=2, row=4),
        Layout(117, name=33, format=49, label=81, column=2, row=4, owner=4),
        Layout(118, name=129, format=57, label=321, column=2, row=8, owner=2),
        Layout(119, name=129, format=57, label=321, column=4, row=8, owner=3),
    )
}


def record_type(types: list[str], order: str) -> np.dtype[np.void]:
    """The dtype of one observation; `order` is `<` or `>`."""
    codes = MACHINE_TYPES | {"strL": "u8"}
    return np.dtype([("", order + codes.get(type, f"S{type[3:]}")) for type in types])


def from_stored(stored: Array, type: str) -> Floats:
    """The numbers that a file holds, with NaNs for the type's codes for missing values."""
    first, step = _MISSING[type]
    with np.errstate(invalid="ignore", over="ignore"):  # a file may hold any bits
        numbers = stored.astype(np.float64)
        absent = np.flatnonzero(~(numbers < first) | (numbers == -np.inf))
        codes = (numbers[absent] - first) / step
    numbers[absent] = missing(np.where((codes >= 0) & (codes <= 26), codes, 0))
    return numbers


def to_stored(values: Floats, type: str) -> Array:
    """The numbers as a file holds them. They must fit the type."""
    first, step = _MISSING[type]
    stored, absent = values.copy(), np.flatnonzero(np.isnan(values))
    stored[absent] = first + step * missing_code(values[absent])
    return stored.astype(MACHINE_TYPES[type], copy=False)


def stored_strings(fields: Array, type: str) -> tuple[Array, str]:
    """The texts in these fields, and their type: an old encoding can take more bytes as UTF-8."""
    codes: Array | slice = slice(None)
    if len(set(fields[:_PROBE].tolist())) < _PROBE / 2:  # so that equal texts share their memory
        codes, fields = pd.factorize(fields.astype(object))
    joined = b"\0".join(fields.tolist())
    with suppress(UnicodeDecodeError):
        if len(whole := joined.decode().split("\0")) == len(fields):
            return np.array(whole, object)[codes], type
    texts = np.array(list(map(field_text, fields.tolist())), object)
    return texts[codes], type if joined.isascii() else storage.widened(type, texts)


def decode(text: bytes) -> str:
    """Old formats name no encoding. Text that is valid UTF-8 is hardly ever anything else."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def field_text(field: bytes) -> str:
    """The text up to the first zero; whatever follows that is litter."""
    return decode(field.partition(b"\0")[0])
