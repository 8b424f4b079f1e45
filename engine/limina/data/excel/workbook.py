"""Get the cells of a worksheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.data.signatures import other_format

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
CELL = r"([A-Za-z]{1,3})([1-9][0-9]{0,6})"
LAST_CELL = ("XFD", str(MAX_ROWS))
MAX_CELLS = 100_000_000
MAX_UNPACKED = 2**31  # bytes
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)"')
# A formula with no stored result. One whose result is empty text is of the type `str`.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"(?![^>]*t="str")[^>]*>'
    rb"<f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")  # how a control character is written


@dataclass(frozen=True)
class CellRange:
    """A rectangle of cells, by rows and columns counted from 0."""

    rows: range
    columns: range

    @classmethod
    def between(cls, left: str, top: str, right: str, bottom: str) -> "CellRange":
        columns = range(column_number(left), column_number(right) + 1)
        return cls(range(int(top) - 1, int(bottom)), columns)

    def __str__(self) -> str:
        first, last = (f"{letters(self.columns[at])}{self.rows[at] + 1}" for at in (0, -1))
        return first if first == last else f"{first}:{last}"

    def __bool__(self) -> bool:
        return bool(self.rows and self.columns)

    def __and__(self, other: "CellRange") -> "CellRange":
        pairs = (self.rows, other.rows), (self.columns, other.columns)
        return CellRange(*(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs))


@dataclass(frozen=True)
class Sheet:
    cells: Array  # objects, from A1 on; None where a cell is empty
    merged: tuple[CellRange, ...] = ()
    uncalculated: tuple[CellRange, ...] = ()

    @property
    def used(self) -> CellRange:
        """The least block that holds every value."""
        filled = np.not_equal(self.cells, np.array(None))
        places = (np.flatnonzero(filled.any(axis)) for axis in (1, 0))
        return CellRange(*(range(at[0], at[-1] + 1) if len(at) else range(0) for at in places))


def letters(column: int) -> str:
    """`A` for the column 0, and `AA` for 26."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def column_number(name: str) -> int:
    """The inverse of `letters`."""
    before = column_number(name[:-1]) + 1 if name[:-1] else 0
    return 26 * before + ord(name[-1].upper()) - ord("A")


def is_old(content: bytes) -> bool:
    """Whether these are the bytes of an .xls file, whatever its name."""
    return content.startswith(b"\xd0\xcf\x11\xe0")


class Workbook:
    def __init__(self, content: bytes) -> None:
        if not content:
            raise LiminaError(610, "the file is empty")
        self._old = is_old(content)
        with parsing(content):
            self._book = _open_old(content) if self._old else open_book(content, values_only=True)
        book = self._book
        self.names: list[str] = (
            book.sheet_names() if self._old else [sheet.title for sheet in book.worksheets]
        )
        if not self.names:
            raise LiminaError(610, "the workbook has no worksheets")

    def sheet(self, name: str) -> Sheet:
        with parsing(b""):
            return _old_sheet(self._book, name) if self._old else _sheet(self._book[name])


@contextmanager
def parsing(content: bytes) -> Iterator[None]:
    """Turn the many ways in which the libraries fail on a damaged file into r(610)."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they are of styles and the like
            yield
    except (LiminaError, MemoryError):
        raise
    except Exception:
        kind = other_format(content, "import excel")
        cause = kind or "damaged or locked with a password, or is not an Excel workbook"
        raise LiminaError(610, f"the file is {cause}") from None


def open_book(content: bytes, values_only: bool) -> Any:
    """openpyxl's workbook: for reading values, or else for editing."""
    from openpyxl import load_workbook

    file = io.BytesIO(content)
    if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED:
        raise LiminaError(603, f"the workbook unpacks to over the limit of {MAX_UNPACKED:,} bytes")
    return load_workbook(
        file, read_only=values_only, data_only=values_only, rich_text=not values_only
    )


def _sheet(sheet: Any) -> Sheet:
    sheet.reset_dimensions()  # some programs state them wrongly
    cells = _grid(sheet.iter_rows(values_only=True))
    with sheet._get_source() as part:  # openpyxl's fast reader tells of neither
        xml = part.read()
    merged = [CellRange.between(*map(bytes.decode, ends)) for ends in _MERGED.findall(xml)]
    formulas = _UNCALCULATED.findall(xml) if b"<f" in xml else []
    if b"_x00" in xml or any("_x00" in text for text in sheet._shared_strings):
        cells = np.asarray(np.frompyfunc(_unescaped, 1, 1)(cells), object)
    uncalculated = [CellRange.between(*map(bytes.decode, cell * 2)) for cell in formulas]
    return Sheet(cells, tuple(merged), tuple(uncalculated))


def _unescaped(value: object) -> object:
    if not isinstance(value, str):
        return value
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value)


def _grid(rows: Iterator[Any]) -> Array:
    filled, width = {}, 0
    for at, row in enumerate(rows):
        if at >= MAX_ROWS:
            raise ValueError
        values = [None if value == "" else value for value in row]
        while values and values[-1] is None:
            values.pop()
        if values:
            filled[at], width = values, max(width, len(values))
            if at * width > MAX_CELLS:
                raise LiminaError(603, f"the sheet spans over the limit of {MAX_CELLS:,} cells")
    cells = np.full((max(filled, default=-1) + 1, width), None, object)
    for at, values in filled.items():
        cells[at, : len(values)] = values
    return cells


def _open_old(content: bytes) -> Any:
    import xlrd

    return xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True)


def _old_sheet(book: Any, name: str) -> Sheet:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else cell.value

    sheet = book.sheet_by_name(name)
    merged = tuple(CellRange(range(*ends[:2]), range(*ends[2:])) for ends in sheet.merged_cells)
    return Sheet(_grid(map(value, row) for row in sheet.get_rows()), merged)
