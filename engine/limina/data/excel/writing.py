"""Write a dataset to a worksheet."""

import io
import re
import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from limina.core import calendar
from limina.core.arrays import Array, Floats
from limina.core.date_formats import time_unit
from limina.core.errors import LiminaError
from limina.core.formats import format_or_none
from limina.data.dataset import Dataset
from limina.data.excel.workbook import MAX_COLUMNS, MAX_ROWS, open_book, parsing
from limina.data.exporting import as_cells, left_behind

_MAX_TEXT = 32_767  # characters
_EPOCH = datetime(1960, 1, 1)
_DAYS = range((datetime(1900, 3, 1) - _EPOCH).days, (datetime.max - _EPOCH).days)  # Excel's
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
_INVALID = re.compile("[\ud800-\udfff\ufffe\uffff]")
# The parts of a workbook that openpyxl would drop or alter.
_FRAGILE = re.compile(
    r"xl/(?:drawings/drawing|charts|media|vba|pivot|slicer|ctrlProps|embeddings)"
)


@dataclass(frozen=True)
class SheetTarget:
    """Where and how the data are written."""

    sheet: str = "Sheet1"
    existing: str = ""  # what to do to a sheet of that name: `modify` or `replace`
    corner: tuple[int, int] = (0, 0)  # the row and column of the first cell, from 0
    header: str = ""  # `variables` or `varlabels`
    labelled: bool = True
    blank: str | None = None  # for missing values


def write_sheet(
    data: Dataset, target: SheetTarget, workbook: bytes | None
) -> tuple[bytes, list[str]]:
    """The bytes of a new workbook, or of this one with the data added; and notes."""
    from openpyxl import Workbook

    from limina.data.excel.packing import workbook_bytes

    top, left = target.corner
    if top + len(data) + bool(target.header) > MAX_ROWS or left + len(data.names) > MAX_COLUMNS:
        raise LiminaError(198, f"a sheet holds {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns")
    notes = left_behind(data, target.labelled, target.header == "varlabels")
    columns = [_column(data, name, target, notes) for name in data.names]
    if any(row.count(None) == len(row) for row in zip(*columns, strict=True)):
        notes.append("rows that are wholly missing are blank, and may not be read back")
    if workbook is None:
        book = Workbook(write_only=True)
        book.properties.creator = None
        _stream(book.create_sheet(target.sheet), columns, top, left)
    else:
        book = editable_book(workbook)
        sheet = _placed_sheet(book, target)
        _overwrite(sheet, columns, top, left)
        if any(
            cell.data_type == "f"
            for worksheet in book.worksheets
            for cell in worksheet._cells.values()
        ):
            notes.append("the workbook's formulas have no results until Excel opens and saves it")
    return workbook_bytes(book), notes


def _column(data: Dataset, name: str, target: SheetTarget, notes: list[str]) -> list[Any]:
    variable = data.variables[name]
    if variable.is_string:
        cells: list[Any] = [text or target.blank for text in variable.values]
    else:
        labels = data.labels_of(name) if target.labelled else {}
        convert = partial(_numbers, name, variable.format, notes)
        codes, distinct = as_cells(variable.values, labels, convert, target.blank)
        cells = distinct[codes].tolist()
    heading = variable.label or name if target.header == "varlabels" else name
    if target.header:
        cells = [heading, *cells]
    texts = {text: _writable(text) for text in set(cells) if isinstance(text, str)}
    if any(len(written) >= _MAX_TEXT or _INVALID.search(text) for text, written in texts.items()):
        notes.append(f"{name} is cut to {_MAX_TEXT:,} characters, or loses ones not in Unicode")
    return [texts.get(cell, cell) for cell in cells]


def _writable(text: str) -> str:
    escaped = _CONTROL.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return _INVALID.sub("?", escaped)[:_MAX_TEXT]


def _numbers(name: str, format: str, notes: list[str], values: Floats) -> Array:
    """Days and times as Excel's dates, other periods as text, and the rest as they are."""
    unit, shown = time_unit(format), format_or_none(format)
    if unit in ("", "y") or shown is None:
        return values.astype(object)
    if unit not in "dc":
        return np.array([shown(value) for value in values.tolist()], object)
    days = values / (calendar.DAY if unit == "c" else 1)
    held = (days >= _DAYS.start) & (days < _DAYS.stop)
    cells = np.empty(len(values), object)
    cells[~held] = [shown(value) for value in values[~held].tolist()]
    if not held.all():
        notes.append(f"{name} has dates outside Excel's calendar, which are written as text")
    step = timedelta(milliseconds=1) if unit == "c" else timedelta(days=1)
    moments = [_EPOCH + step * value for value in values[held].tolist()]
    whole_days = unit == "d" and not (values % 1).any()
    cells[held] = [moment.date() for moment in moments] if whole_days else moments
    return cells


def _stream(sheet: Any, columns: list[list[Any]], top: int, left: int) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    from limina.data.excel.packing import start_streaming

    for number, column in enumerate(columns, start=left + 1):
        dates = (len(str(cell)) for cell in column[:100] if hasattr(cell, "year"))
        if width := max(dates, default=0):  # a date that does not fit shows as ####
            sheet.column_dimensions[get_column_letter(number)].width = width + 2
    start_streaming(sheet)
    for _ in range(top):
        sheet.append([])
    for row in zip(*columns, strict=True):
        cells = (
            _filled(WriteOnlyCell(sheet), value) if _needs_care(value) else value for value in row
        )
        sheet.append([*[None] * left, *cells])


def _overwrite(sheet: Any, columns: list[list[Any]], top: int, left: int) -> None:
    from openpyxl.cell import MergedCell

    for column, values in enumerate(columns, start=left + 1):
        for row, value in enumerate(values, start=top + 1):
            if isinstance(cell := sheet.cell(row, column), MergedCell):
                raise LiminaError(198, f"cell {cell.coordinate} is merged with another")
            _filled(cell, value)


def _needs_care(value: object) -> bool:
    """Whether openpyxl would take text for a formula or an error, or round off a 17th digit."""
    if isinstance(value, float):
        return float(f"{value:.16g}") != value
    return isinstance(value, str) and value.startswith(("=", "#"))


def _filled(cell: Any, value: object) -> Any:
    cell.value = value
    if _needs_care(value):
        cell.value, cell.data_type = str(value), "s" if isinstance(value, str) else "n"
    return cell


def editable_book(workbook: bytes) -> Any:
    """openpyxl's workbook; r(603) if saving it again would lose some of it."""
    with parsing(workbook):
        if any(map(_FRAGILE.match, zipfile.ZipFile(io.BytesIO(workbook)).namelist())):
            message = (
                "the workbook has charts, pictures, pivot tables or macros that would be lost"
            )
            raise LiminaError(603, f"{message}; export to another file")
        return open_book(workbook, values_only=False)


def _placed_sheet(book: Any, target: SheetTarget) -> Any:
    """The sheet to write in. Excel tells no case apart in their names."""
    names = [name.lower() for name in book.sheetnames]
    if target.sheet.lower() not in names:
        return book.create_sheet(target.sheet)
    if not target.existing:
        advice = f'give sheet("{target.sheet}", replace) or sheet("{target.sheet}", modify)'
        raise LiminaError(602, f"the workbook has that sheet already; {advice}")
    at = names.index(target.sheet.lower())
    if target.existing == "modify":
        return book[book.sheetnames[at]]
    del book[book.sheetnames[at]]
    return book.create_sheet(target.sheet, at)
