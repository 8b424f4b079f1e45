"""Read a .dta file. Every length and tag is checked, so a damaged file is refused."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.core.missing import comparable
from limina.data.dataset import Dataset, Variable, new_row_ids
from limina.data.dta.binary import binary_text
from limina.data.dta.characteristics import with_characteristics
from limina.data.dta.early import EARLY_FORMATS, read_early
from limina.data.dta.layout import (
    BINARY,
    LAYOUTS,
    MACHINE_TYPES,
    Layout,
    decode,
    field_text,
    from_stored,
    record_type,
    stored_strings,
)
from limina.data.signatures import other_format

_OPENING = b"<stata_dta><header><release>"
_MAX_EMPTY_ROWS = 500_000_000  # with no variables, the file's size says nothing of their number


@dataclass
class _File:
    """A place in the file's bytes. EOFError if they run out; ValueError if they make no sense."""

    content: bytes
    layout: Layout
    order: str
    at: int

    def skip(self, size: int) -> int:
        """Move on, and return the place that was left."""
        self.at += size
        if self.at > len(self.content):
            raise EOFError
        return self.at - size

    def take(self, size: int) -> bytes:
        return self.content[self.skip(size) : self.at]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "big" if self.order == ">" else "little")

    def array(self, dtype: "np.dtype[np.void] | str", count: int) -> Array:
        start = self.skip(np.dtype(dtype).itemsize * count)
        return np.frombuffer(self.content, dtype, count, start)

    def texts(self, width: int, count: int) -> list[str]:
        return [field_text(field) for field in self.array(f"S{width}", count).tolist()]

    def meets(self, mark: bytes) -> bool:
        """Whether the mark comes next; if so, it is passed."""
        found = self.content.startswith(mark, self.at)
        if found:
            self.at += len(mark)
        return found

    def tags(self, text: str) -> "_File":
        expected = self.layout.tag(text)
        if self.take(len(expected)) != expected:
            raise ValueError
        return self


def read_dta(content: bytes, source: str) -> Dataset:
    """The dataset in the bytes of a .dta file; r(612) if they stop short, else r(610)."""
    try:
        early = len(content) > 3 and content[0] in EARLY_FORMATS and content[2] == 1
        return replace(read_early(content) if early else _dataset(_opened(content)), source=source)
    except EOFError:
        raise LiminaError(612, f"file {source} is cut short; download or copy it again") from None
    except LiminaError as error:
        raise LiminaError(610, f"file {source} is damaged: {error.message}") from None
    except (ValueError, LookupError):
        kind = other_format(content, "use")
        cause = f"is {kind}" if kind else "is damaged or is not a .dta file that Limina reads"
        raise LiminaError(610, f"file {source} {cause}") from None


def _opened(content: bytes) -> _File:
    """The file at the number of its variables."""
    if content.startswith(_OPENING):
        file = _File(content, LAYOUTS[117], "<", len(_OPENING))
        file.layout = LAYOUTS[int(file.take(3))]
        file.order = {b"LSF": "<", b"MSF": ">"}[file.tags("</release><byteorder>").take(3)]
    else:
        file = _File(content, LAYOUTS[content[0]], {1: ">", 2: "<"}[content[1]], 4)
    if file.layout.tagged != content.startswith(_OPENING):
        raise ValueError
    return file.tags("</byteorder><K>")


def _dataset(file: _File) -> Dataset:
    layout, order = file.layout, file.order
    width, count = file.number(layout.column), file.tags("</K><N>").number(layout.row)
    label = _label(file)
    known = {code: type for type, code in layout.type_codes.items()}
    codes = file.tags("<variable_types>").array(f"{order}u{1 + layout.tagged}", width)
    types = [known[code] for code in codes.tolist()]
    names = file.tags("</variable_types><varnames>").texts(layout.name, width)
    keys = file.tags("</varnames><sortlist>").array(f"{order}u{layout.column}", width + 1)
    formats = file.tags("</sortlist><formats>").texts(layout.format, width)
    sets = file.tags("</formats><value_label_names>").texts(layout.name, width)
    labels = file.tags("</value_label_names><variable_labels>").texts(layout.label, width)
    found = _characteristics(file.tags("</variable_labels><characteristics>"))
    columns = _columns(file.tags("</characteristics><data>"), types, count)
    if len(set(names)) < width:
        raise LiminaError(610, "two variables have the same name")
    details = zip(columns, formats, labels, sets, strict=True)
    variables = [Variable(*column, format, text, set_) for column, format, text, set_ in details]
    data = Dataset(
        dict(zip(names, variables, strict=True)),
        new_row_ids(count),
        value_labels=_value_labels(file.tags("</strls><value_labels>")),
        label=label,
        sorted_by=tuple(names[key - 1] for key in takewhile(bool, keys[:-1].tolist())),
    )
    file.tags("</value_labels></stata_dta>")
    return with_characteristics(data, found)


def _label(file: _File) -> str:
    """The label of the data. The time stamp and the map of sections are passed."""
    if not file.layout.tagged:
        return field_text(file.take(81 + 18)[:81])
    label = file.take(file.tags("</N><label>").number(1 + file.layout.unicode))
    file.skip(file.tags("</label><timestamp>").number(1))
    file.tags("</timestamp></header><map>").skip(14 * 8)
    file.tags("</map>")
    return field_text(label)


def _characteristics(file: _File) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    width, tagged = file.layout.name, file.layout.tagged
    while kind := file.meets(b"<ch>") if tagged else file.number(1):
        entry = file.take(file.number(4))
        if kind == 1:
            owner, name = field_text(entry[:width]), field_text(entry[width : 2 * width])
            found.setdefault(owner, {})[name] = field_text(entry[2 * width :])
        file.tags("</ch>")
    file.skip(0 if tagged else 4)
    return found


def _columns(file: _File, types: list[str], count: int) -> list[tuple[Array, str]]:
    """Each variable's values and type."""
    if not types and count > _MAX_EMPTY_ROWS:
        raise ValueError
    records: Array = file.array(record_type(types, file.order), count) if types else np.empty(0)
    long_strings = _long_strings(file.tags("</data><strls>"))
    columns: list[tuple[Array, str]] = []
    for key, type in zip(records.dtype.names or (), types, strict=True):
        if type in MACHINE_TYPES:
            columns.append((from_stored(records[key], type), type))
        elif type == "strL":
            codes, references = pd.factorize(records[key].astype(np.uint64))
            texts = np.array(_referred(file, references, long_strings), object)
            columns.append((texts[codes], type))
        else:
            columns.append(stored_strings(records[key], type))
    return columns


def _long_strings(file: _File) -> dict[tuple[int, int], str]:
    """Each strL, by the numbers of its variable and its row. They may come in any order."""
    found = {(0, 0): ""}
    while file.layout.tagged and file.meets(b"GSO"):
        column, row, kind = file.number(4), file.number(file.layout.row), file.number(1)
        text = file.take(file.number(4))
        found[column, row] = binary_text(text) if kind == BINARY else field_text(text)
    return found


def _referred(file: _File, references: Array, texts: dict[tuple[int, int], str]) -> list[str]:
    """The strL that each reference names: its 8 bytes hold a variable's number, then a row's."""
    # ReadStat, and so R's haven, splits the references of format 119 like those of 118.
    for bits in (8 * file.layout.owner, 16):
        if file.order == "<":
            rows, columns = np.divmod(references, 2**bits)
        else:
            columns, rows = np.divmod(references, 2 ** (64 - bits))
        with suppress(KeyError):
            return [texts[key] for key in zip(columns.tolist(), rows.tolist(), strict=True)]
    raise ValueError


def _value_labels(file: _File) -> dict[str, dict[float, str]]:
    found = {}
    while file.meets(b"<lbl>") if file.layout.tagged else file.at < len(file.content):
        file.skip(4)  # the length, which follows from the rest
        name = field_text(file.take(file.layout.name + 3))
        count, size = file.number(4), file.number(4)
        starts, values = file.array(f"{file.order}u4", count), file.array(f"{file.order}i4", count)
        texts = file.take(size) + b"\0"
        keys = comparable(from_stored(values, "long")).tolist()
        found[name] = {
            key: decode(texts[start : texts.index(0, start)])
            for key, start in zip(keys, starts.tolist(), strict=True)
        }
        file.tags("</lbl>")
    return found
