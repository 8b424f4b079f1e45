"""Turn the cells of a worksheet into a dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.data.cells import Notation, some
from limina.data.dataset import Dataset
from limina.data.doubts import empty_rows_note, excel_days_notes, last_rows_notes
from limina.data.excel.columns import cell_text, read_column
from limina.data.excel.workbook import CellRange, Sheet, letters
from limina.data.headings import HEADER_ROWS, names_below_title, rows_of_units, variable_names

_NOTATION = Notation()


@dataclass(frozen=True)
class SheetRequest:
    """What the user says about the sheet."""

    block: CellRange | None = None
    firstrow: bool = False  # the names are in the sheet
    case: str = "preserve"
    allstring: bool = False
    names: Mapping[str, int | None] = field(default_factory=dict)  # each one's column, if given


def read_sheet(sheet: Sheet, request: SheetRequest) -> tuple[Dataset, list[str]]:
    """The data, and notes for the user."""
    notes: list[str] = []
    block = _block(sheet, request, notes)
    cells = sheet.cells[block.rows.start : block.rows.stop]
    columns, labels = _columns(cells[0], block, request)
    if request.firstrow:
        cells, block = cells[1:], replace(block, rows=block.rows[1:])
        empty = np.equal(cells[:, block.columns], np.array(None)).all(axis=1)
        cells = cells[~empty]
        notes += empty_rows_note(int(empty.sum()))
    rows = _texts(cells[:HEADER_ROWS, block.columns])
    if worded := rows_of_units(rows, _NOTATION) > 0 and not request.allstring:
        like = "units; drop it and destring" if request.firstrow else "names; see firstrow"
        notes.append(f"row {block.rows[0] + 1} has no numbers, like a row of {like}")
    variables = {}
    for (name, at), label in zip(columns.items(), labels, strict=True):
        variable, note = read_column(name, cells[:, at], request.allstring)
        variables[name] = replace(variable, label=label)
        if note and not (worded and variable.is_string):
            notes.append(note)
    data = Dataset.of(variables)
    return data, notes + _gaps(sheet, block) + excel_days_notes(data) + last_rows_notes(data)


def _block(sheet: Sheet, request: SheetRequest, notes: list[str]) -> CellRange:
    """The cells to read, from the row of names on if there is one."""
    height, width = sheet.cells.shape
    block = sheet.used if request.block is None else request.block
    if not (block := block & CellRange(range(height), range(width))):
        where = " in that range" if request.block else ""
        raise LiminaError(610, f"the sheet is empty{where}")
    if request.firstrow and request.block is None:
        first = _texts(sheet.cells[block.rows[:HEADER_ROWS]][:, block.columns])
        if line := names_below_title(list(enumerate(first, block.rows.start + 1)), _NOTATION):
            notes.append(f"the names are in row {line}; what is above is skipped. See cellrange()")
            return replace(block, rows=range(line - 1, block.rows.stop))
    return block


def _columns(
    first: Array, block: CellRange, request: SheetRequest
) -> tuple[dict[str, int], list[str]]:
    """Each variable's column, and the labels."""
    if request.names:
        columns = {
            name: block.columns.start + order if at is None else at
            for order, (name, at) in enumerate(request.names.items())
        }
        for name, at in columns.items():
            if at not in block.columns:
                raise LiminaError(198, f"column {letters(at)}, for {name}, is not within {block}")
        return columns, [""] * len(columns)
    headings = [cell_text(first[at]).strip() if request.firstrow else "" for at in block.columns]
    spares = [letters(at) for at in block.columns]
    spares = [name.lower() for name in spares] if request.case == "lower" else spares
    names = variable_names(headings, request.case, spares)
    return dict(zip(names, block.columns, strict=True)), [" ".join(h.split()) for h in headings]


def _gaps(sheet: Sheet, block: CellRange) -> list[str]:
    """Notes on cells that look filled in Excel, and yet hold nothing."""
    causes = {
        "are merged; only the first cell of each has the value": sheet.merged,
        "hold formulas with no stored result, and are missing; save the file in Excel": (
            sheet.uncalculated
        ),
    }
    within = {
        cause: [str(affected) for affected in blocks if affected & block]
        for cause, blocks in causes.items()
    }
    return [f"the cells {some(places)} {cause}" for cause, places in within.items() if places]


def _texts(rows: Array) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in rows]
