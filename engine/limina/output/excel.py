"""Write a table as an Excel workbook. This needs openpyxl.

A number is stored whole, and its rounding, parentheses and stars are in the cell's format.
"""

import math
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from limina.data.excel.packing import workbook_bytes
from limina.data.excel.writing import editable_book
from limina.output.layout import Layout
from limina.output.sheet import Grid, SheetCell, flatten
from limina.output.spreadsheet import number_format

_RULE = Side("thin")


def render_xlsx(table: Layout, earlier: bytes = b"") -> bytes:
    """A new workbook, or the `earlier` one with the table below what its active sheet holds."""
    book = editable_book(earlier) if earlier else Workbook()
    sheet = book.active
    if not earlier:
        book.properties.creator = None
        sheet.title, sheet.sheet_view.showGridLines = "Table", False
    put_table(sheet, table, sheet.max_row + 2 if earlier else 1)
    return workbook_bytes(book)


def put_table(sheet: Any, table: Layout, row: int, column: int = 1) -> None:
    """Write the table with its top left corner in this cell. Both numbers count from 1."""
    for part in flatten(table):
        if isinstance(part, Grid):
            _add_grid(sheet, part, row, column)
            row += len(part.lines)
        else:
            put_text(sheet.cell(row, column), part.text)
            sheet.cell(row, column).font = Font("Calibri", 11, bold=part.role == "title")
            row += 1


def _add_grid(sheet: Any, grid: Grid, first: int, left: int) -> None:
    columns = range(len(grid.aligns))
    hangs = [max((entry.tail for entry in grid.column(at)), key=len, default="") for at in columns]
    for row, line in enumerate(grid.lines, first):
        border = Border(**dict.fromkeys(grid.edges(line), _RULE))
        for at in columns:
            sheet.cell(row, left + at).border = border
        for at, entry in line.placed():
            _fill(sheet.cell(row, left + at), entry, hangs[at], row - first < grid.headed)
            if entry.span > 1:
                sheet.merge_cells(None, row, left + at, row, left + at + entry.span - 1)
    for at in columns:
        dimensions = sheet.column_dimensions[get_column_letter(left + at)]
        dimensions.width = min(max(grid.letters(at) + 3, dimensions.width), 100)


def _fill(cell: Any, entry: SheetCell, hang: str, heading: bool) -> None:
    number = entry.number
    if number and number.upper is None and math.isfinite(number.value):
        cell.value = number.value
        cell.number_format = number_format(number, entry.tail, hang)
    elif entry.text:
        put_text(cell, entry.text)
    cell.alignment = Alignment(entry.align, indent=entry.indented, wrap_text=heading or None)
    if entry.bold:
        cell.font = Font("Calibri", 11, bold=True)


def put_text(cell: Any, text: str) -> None:
    """Text that stays text, even once it is edited, though it may look like a formula."""
    # Excel reads _x0041_ as the letter with that code, unless its first _ is written so too.
    cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    cell.data_type = "s"
    cell.quotePrefix = text.lstrip().startswith(("=", "+", "-", "@"))
