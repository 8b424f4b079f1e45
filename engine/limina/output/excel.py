"""Write a table as an Excel workbook. This needs openpyxl.

A number is stored whole, and its rounding, parentheses and stars are in the cell's format.
"""

import math
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from limina.core.formats import parse_format
from limina.data.excel.packing import workbook_bytes
from limina.output.layout import Formatted, Layout
from limina.output.sheet import Grid, SheetCell, flatten, printable

_RULE = Side("thin")


def render_xlsx(table: Layout) -> bytes:
    book = Workbook()
    book.properties.creator = None
    sheet, row = book.active, 1
    sheet.title, sheet.sheet_view.showGridLines = "Table", False
    for part in flatten(table):
        if isinstance(part, Grid):
            _add_grid(sheet, part, row)
            row += len(part.lines)
        else:
            _put_text(sheet.cell(row, 1), part.text)
            sheet.cell(row, 1).font = Font("Calibri", 11, bold=part.role == "title")
            row += 1
    return workbook_bytes(book)


def _add_grid(sheet: Any, grid: Grid, first: int) -> None:
    columns = range(len(grid.aligns))
    hangs = [max((entry.tail for entry in grid.column(at)), key=len, default="") for at in columns]
    for row, line in enumerate(grid.lines, first):
        top = _RULE if line.ruled or row == first else None
        border = Border(top=top, bottom=_RULE if line is grid.lines[-1] else None)
        for at in columns:
            sheet.cell(row, at + 1).border = border
        for at, entry in line.placed():
            _fill(sheet.cell(row, at + 1), entry, hangs[at])
            if entry.span > 1:
                sheet.merge_cells(None, row, at + 1, row, at + entry.span)
    for at in columns:
        dimensions = sheet.column_dimensions[get_column_letter(at + 1)]
        dimensions.width = min(max(grid.letters(at) + 3, dimensions.width), 100)


def _fill(cell: Any, entry: SheetCell, hang: str) -> None:
    number = entry.number
    if number and number.upper is None and math.isfinite(number.value):
        cell.value = number.value
        cell.number_format = _number_format(number, entry.tail, hang)
    elif entry.text:
        _put_text(cell, entry.text)
    cell.alignment = Alignment(entry.align, indent=entry.indented)
    if entry.bold:
        cell.font = Font("Calibri", 11, bold=True)


def _put_text(cell: Any, text: str) -> None:
    """Text that stays text, even once it is edited, though it may look like a formula."""
    # Excel reads _x0041_ as the letter with that code, unless its first _ is written so too.
    cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    cell.data_type = "s"
    cell.quotePrefix = text.lstrip().startswith(("=", "+", "-", "@"))


def _number_format(number: Formatted, tail: str, hang: str) -> str:
    """Excel's code for the digits that the table shows. `_c` leaves the room of a letter c."""
    format = parse_format(number.format)
    digits, exponent, _ = format(number.value).partition("e")
    decimals = len(digits.partition(format.point)[2])
    code = "#,##0" if format.commas else "0"
    if decimals:
        code += "." + "0" * decimals
    if exponent:
        code += "E+00"
    before, after = _literal(printable(number.before)), _literal(tail)
    after += "".join("_)" if letter in ")]" else "_*" for letter in hang[len(tail) :])
    # Left to itself, Excel would put the minus sign outside the parentheses.
    return f"{before}{code}{after};{before}-{code}{after}" if before else code + after


def _literal(text: str) -> str:
    return "".join(f"\\{letter}" for letter in text)
