"""Read Stata's .dta files, through pandas."""

import io
import struct
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pandas.io.stata import StataReader

from limina.data import storage
from limina.data.dataset import Dataset, Variable
from limina.data.panel import Panel
from limina.language.arrays import Array, Floats
from limina.language.errors import LiminaError
from limina.language.missing import comparable, missing

_TYPES = {"b": "byte", "h": "int", "l": "long", "f": "float", "d": "double", "Q": "strL"}
# How each type stores `.`, and the step from there to each of `.a` to `.z`.
_MISSING = {
    **{name: (high + 1.0, 1.0) for name, (_, high) in storage.INTEGER_RANGES.items()},
    "float": (2.0**127, 2.0**115),
    "double": (2.0**1023, 2.0**1011),
}
_EXTENDED_MISSING, _TAGGED, _UNICODE = 113, 117, 118  # the first formats with each


class _Reader(StataReader):  # type: ignore[misc]
    """pandas' reader. Its public interface has no storage types, formats or fast `.a` to `.z`."""

    def _do_convert_missing(self, data: Any, convert_missing: bool) -> Any:
        if self._format_version < _EXTENDED_MISSING:
            return super()._do_convert_missing(data, False)
        return data

    def _decode(self, text: bytes) -> str:
        """Old formats name no encoding. Text that is valid UTF-8 is hardly ever anything else."""
        text = text.partition(b"\0")[0]
        try:
            return text.decode()
        except UnicodeDecodeError:
            return text.decode("cp1252", errors="replace")

    def _get_variable_labels(self) -> list[str]:
        labels = super()._get_variable_labels()
        self.characteristics_start = self._path_or_buf.tell()
        return labels


def read_dta(content: bytes, source: str) -> Dataset:
    """The dataset in the bytes of a .dta file; r(610) if they are anything else."""
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-512:]:
        raise _cut_short(source)
    try:
        with _Reader(io.BytesIO(content)) as reader:
            return _dataset(reader, content, source)
    except (ValueError, LookupError, OverflowError, TypeError, struct.error, StopIteration):
        hint = "; for a text file, use import delimited" * (b"\0" not in content[:512])
        message = f"file {source} is damaged or is not a .dta file that Limina reads{hint}"
        raise LiminaError(610, message) from None


def _dataset(reader: _Reader, content: bytes, source: str) -> Dataset:
    labels = reader.variable_labels()
    if len(labels) < len(reader._varlist):
        raise LiminaError(610, f"file {source} is damaged: two variables have the same name")
    if _EXTENDED_MISSING <= reader._format_version < _TAGGED and _ends_in_a_label(reader, content):
        raise _cut_short(source)
    frame = reader.read(convert_dates=False, convert_categoricals=False)
    variables = {}
    described = zip(
        reader._varlist, reader._typlist, reader._fmtlist, reader._lbllist, strict=True
    )
    for name, code, format, value_label in described:
        type = _TYPES.get(code, f"str{code}")
        values = _values(frame[name], type, reader._format_version)
        variables[name] = Variable(values, type, format, labels[name], value_label)
    names = list(variables)
    keys = [*reader._srtlist, 0]
    return Dataset.of(
        variables,
        value_labels={name: _keyed(texts) for name, texts in reader.value_labels().items()},
        label=reader.data_label,
        source=source,
        sorted_by=tuple(names[key - 1] for key in keys[: keys.index(0)]),
        panel=_panel(_characteristics(reader, content), variables),
    )


def _ends_in_a_label(reader: _Reader, content: bytes) -> bool:
    """Whether a file of an old format, which has no closing tag, stops within its value labels."""
    at = reader._data_location + reader._nobs * reader._dtype.itemsize
    while at + 4 <= len(content):
        (length,) = struct.unpack_from(reader._byteorder + "I", content, at)
        at += 4 + 33 + 3 + length  # its length, its name, padding, and the table
    return at > len(content)


def _cut_short(source: str) -> LiminaError:
    return LiminaError(612, f"file {source} is cut short; download or copy it again")


def _values(column: Any, type: str, version: int) -> Array:
    if type.startswith("str"):
        # pandas leaves a strL of nothing but empty strings as its references, all zero.
        return np.array([""] * len(column) if column.dtype.kind == "u" else column, object)
    numbers = np.array(column, np.float64)
    return _with_missing(numbers, type) if version >= _EXTENDED_MISSING else numbers


def _with_missing(numbers: Floats, type: str) -> Floats:
    """The numbers, changed in place so that the type's codes for missing values are NaNs."""
    first, step = _MISSING[type]
    absent = ~(numbers < first) | np.isinf(numbers)
    codes = (numbers[absent] - first) / step
    numbers[absent] = missing(np.where((codes >= 0) & (codes <= 26), codes, 0))
    return numbers


def _keyed(texts: dict[int, str]) -> dict[float, str]:
    keys = comparable(_with_missing(np.array(list(texts), np.float64), "long"))
    return dict(zip(keys.tolist(), texts.values(), strict=True))


def _characteristics(reader: _Reader, content: bytes) -> dict[str, str]:
    """The characteristics of the dataset as a whole, which pandas skips."""
    version, at = reader._format_version, reader.characteristics_start
    if version < _EXTENDED_MISSING:
        return {}
    opener, closer = (b"<ch>", b"</ch>") if version >= _TAGGED else (b"\x01", b"")
    at += len(b"</variable_labels><characteristics>") * (version >= _TAGGED)
    width = 129 if version >= _UNICODE else 33
    found = {}
    while content.startswith(opener, at):
        (length,) = struct.unpack_from(reader._byteorder + "I", content, at + len(opener))
        at += len(opener) + 4
        entry = content[at : at + length]
        owner, name, text = map(reader._decode, (entry, entry[width:], entry[2 * width :]))
        if owner == "_dta":
            found[name] = text
        at += length + len(closer)
    return found


def _panel(found: dict[str, str], variables: dict[str, Variable]) -> Panel | None:
    """What `tsset` or `xtset` had declared when the file was saved."""
    panel = Panel(found.get("_TSpanel", found.get("iis", "")), found.get("_TStvar", ""))
    names = [name for name in (panel.unit, panel.time) if name]
    if not names or any(name not in variables or variables[name].is_string for name in names):
        return None
    with suppress(ValueError):
        # The step is in hexadecimal, and so is its exponent: +1.8000000000000X+001 is 3.
        digits, _, exponent = found.get("_TSdelta", "1X0").upper().partition("X")
        return replace(panel, delta=float.fromhex(f"{digits}p{int(exponent, 16)}"))
    return None
