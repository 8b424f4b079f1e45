"""Write a .dta file."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import accumulate

import numpy as np

from limina.core.arrays import Array
from limina.core.date_formats import moment_text
from limina.core.errors import LiminaError
from limina.core.missing import from_comparable
from limina.data.columns import factorized, fitting_type
from limina.data.dataset import Dataset, Variable
from limina.data.dta.binary import binary_content, is_binary
from limina.data.dta.characteristics import characteristics_of
from limina.data.dta.layout import BINARY, LAYOUTS, TEXT, Layout, record_type, to_stored

_MAX_VARIABLES = 32_767  # in every format but 119
_MAX_LABEL = 80  # characters
_MAX_VALUE_LABEL = 32_000  # bytes


def write_dta(data: Dataset, release: int = 118) -> tuple[bytes, list[str]]:
    """The bytes, and notes on what they cannot hold. Format 119 is used if 118 is too small."""
    if len(data.variables) > _MAX_VARIABLES:
        if release < 118:
            raise LiminaError(459, f"this format holds at most {_MAX_VARIABLES:,} variables")
        release = 119
    writer = _Writer(data, LAYOUTS[release])
    return writer.content(), list(writer.notes)


@dataclass
class _Writer:
    data: Dataset
    layout: Layout
    notes: dict[str, None] = field(default_factory=dict)  # each once, in order
    # The format requires the strLs in the order of these keys: by row, then by variable.
    long_strings: dict[tuple[int, int], bytes] = field(default_factory=dict)

    def content(self) -> bytes:
        header, tag = self._header(), self.layout.tag
        pieces = [
            piece
            for name, section in self._sections().items()
            for piece in (tag(f"<{name}>"), section, tag(f"</{name}>"))
        ]
        if self.layout.tagged:
            pieces.append(b"</stata_dta>")
            start = len(header) + len("<map></map>") + 14 * 8
            edges = list(accumulate(map(len, pieces), initial=start))
            places = np.array([0, len(header), *edges[::3], edges[-1]], "<u8")
            header += b"<map>" + places.tobytes() + b"</map>"
        return b"".join([header, *pieces])

    def _header(self) -> bytes:
        layout = self.layout
        width = _number(len(self.data.variables), layout.column)
        count = _number(len(self.data), layout.row)
        label = self._label(self.data.label, "the data")
        stamp = moment_text(datetime.now(), "DD_Mon_CCYY_HH:MM").encode()
        if not layout.tagged:
            start = bytes([layout.release, 2, 1, 0])
            return start + width + count + label.ljust(81, b"\0") + stamp + b"\0"
        return (
            b"<stata_dta><header><release>%d</release><byteorder>LSF</byteorder>" % layout.release
            + b"<K>%b</K><N>%b</N>" % (width, count)
            + b"<label>%b%b</label>" % (_number(len(label), 1 + layout.unicode), label)
            + b"<timestamp>%c%b</timestamp></header>" % (len(stamp), stamp)
        )

    def _sections(self) -> dict[str, bytes | memoryview]:
        layout, names, variables = self.layout, self.data.names, self.data.variables
        types, records = self._records()
        codes = list(map(layout.type_codes.__getitem__, types))
        keys = [names.index(name) + 1 for name in self.data.sorted_by]
        keys = [*dict.fromkeys(keys), *[0] * (len(names) + 1)][: len(names) + 1]
        labels = [self._label(variable.label, name) for name, variable in variables.items()]
        return {
            "variable_types": np.array(codes, f"<u{1 + layout.tagged}").tobytes(),
            "varnames": b"".join(map(self._name, names)),
            "sortlist": np.array(keys, f"<u{layout.column}").tobytes(),
            "formats": b"".join(
                self._format(name, variable) for name, variable in variables.items()
            ),
            "value_label_names": b"".join(
                self._name(variable.value_label) for variable in variables.values()
            ),
            "variable_labels": np.array(labels, f"S{layout.label}").tobytes(),
            "characteristics": self._characteristics(),
            "data": records.view(np.uint8).data if names else b"",
            "strls": b"".join(self.long_strings[key] for key in sorted(self.long_strings)),
            "value_labels": b"".join(map(self._value_label, self.data.value_labels)),
        }

    def _records(self) -> tuple[list[str], Array]:
        """The storage types, each wide enough for its values, and the observations."""
        columns = [
            self._strings(name, number) if variable.is_string else _numbers(variable)
            for number, (name, variable) in enumerate(self.data.variables.items(), start=1)
        ]
        types = [type for type, _ in columns]
        records = np.empty(len(self.data), record_type(types, "<"))
        for key, (_, stored) in zip(records.dtype.names or (), columns, strict=True):
            records[key] = stored
        return types, records

    def _strings(self, name: str, number: int) -> tuple[str, Array]:
        variable, layout = self.data.variables[name], self.layout
        codes, distinct = factorized(variable.values)
        binary = list(map(is_binary, distinct))
        texts = [
            binary_content(text) if raw else self._encoded(text)
            for text, raw in zip(distinct, binary, strict=True)
        ]
        needed = max(map(len, texts), default=0)
        declared = layout.longest + 1 if variable.type == "strL" else int(variable.type[3:])
        if not layout.tagged:
            if needed > layout.longest or any(binary):
                message = f"{name} has text that needs Stata 13 or later; give version(13)"
                raise LiminaError(459, message)
            declared = declared if declared <= layout.longest else 1
        if (width := max(declared, needed)) <= layout.longest and not any(binary):
            return f"str{width}", np.array(texts, f"S{width}")[codes]
        rows = np.unique(codes, return_index=True)[1] + 1  # where each text first stands
        for text, raw, row in zip(texts, binary, rows.tolist(), strict=True):
            if text:
                kind, whole = (BINARY, text) if raw else (TEXT, text + b"\0")
                head = _number(number, 4) + _number(row, layout.row) + bytes([kind])
                self.long_strings[row, number] = b"GSO" + head + _number(len(whole), 4) + whole
        references = (number + (rows << 8 * layout.owner)) * np.array(list(map(bool, texts)), bool)
        return "strL", references[codes]

    def _characteristics(self) -> bytes:
        entries = [
            self._name(owner) + self._name(name) + self._encoded(text) + b"\0"
            for owner, texts in characteristics_of(self.data).items()
            for name, text in texts.items()
        ]
        opener, closer = (b"<ch>", b"</ch>") if self.layout.tagged else (b"\x01", b"")
        listed = b"".join(opener + _number(len(entry), 4) + entry + closer for entry in entries)
        return listed + (b"" if self.layout.tagged else bytes(5))

    def _value_label(self, name: str) -> bytes:
        labels = sorted(self.data.value_labels[name].items())
        what = f"a text of the value label {name}"
        texts = [self._cut(text, _MAX_VALUE_LABEL, what) + b"\0" for _, text in labels]
        *starts, size = accumulate(map(len, texts), initial=0)
        keys = to_stored(from_comparable([key for key, _ in labels]), "long")
        table = np.array([len(labels), size, *starts, *keys], "<i4").tobytes() + b"".join(texts)
        entry = _number(len(table), 4) + self._name(name) + bytes(3) + table
        return self.layout.tag("<lbl>") + entry + self.layout.tag("</lbl>")

    def _name(self, name: str) -> bytes:
        if len(encoded := self._encoded(name)) >= self.layout.name:
            raise LiminaError(459, f"the name {name} is too long for this format; shorten it")
        return encoded.ljust(self.layout.name, b"\0")

    def _format(self, name: str, variable: Variable) -> bytes:
        format = self._cut(variable.format, self.layout.format - 1, f"the format of {name}")
        return format.ljust(self.layout.format, b"\0")

    def _label(self, label: str, owner: str) -> bytes:
        if len(label) > _MAX_LABEL:
            self.notes[f"the label of {owner} is cut to {_MAX_LABEL} characters"] = None
        return self._cut(label[:_MAX_LABEL], self.layout.label - 1, f"the label of {owner}")

    def _cut(self, text: str, size: int, what: str) -> bytes:
        if len(encoded := self._encoded(text)) > size:
            self.notes[f"{what} is cut to {size:,} bytes"] = None
        return encoded[:size].decode(errors="ignore").encode()

    def _encoded(self, text: str) -> bytes:
        if not (self.layout.unicode or text.isascii()):
            self.notes["text is saved as UTF-8, which Stata 13 and earlier show wrongly"] = None
        try:
            return text.encode()
        except UnicodeError:
            self.notes["characters that are not valid Unicode are saved as ?"] = None
            return text.encode(errors="replace")


def _numbers(variable: Variable) -> tuple[str, Array]:
    type = fitting_type(variable)
    return type, to_stored(variable.values, type)


def _number(value: int, size: int) -> bytes:
    return value.to_bytes(size, "little")
