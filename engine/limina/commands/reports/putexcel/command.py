"""putexcel and its subcommands. Each command that writes cells saves the workbook."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS, margins_as_fit
from limina.commands.data.files.shared import require
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.report import shown_table
from limina.commands.reports.putexcel.formats import FORMAT_OPTIONS, format_cells
from limina.commands.reports.putexcel.target import ExcelTarget
from limina.commands.scope import evaluate_matrix, evaluate_scalar
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.data.excel.workbook import MAX_COLUMNS, MAX_ROWS, CellRange, is_old
from limina.data.excel.writing import editable_book
from limina.data.writing import write_file
from limina.language.clauses import split_clauses
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, match_options, parse_options
from limina.output.base import Note
from limina.output.layout import Layout
from limina.output.sheet import Grid, flatten, printable
from limina.output.table_files import existing_contents
from limina.reports.fit_table import fit_table
from limina.reports.style import Style

_MAX_CELLS = 100_000
_CELL = r"([A-Za-z]{1,3})([0-9]{1,7})"
_RANGE = re.compile(rf"{_CELL}(?:\s*:\s*{_CELL})?")
_ASSIGNMENT = re.compile(rf"(?<!\S)({_RANGE.pattern}|\(\0*\))\s*=(?!=)")
_FUNCTION = re.compile(r"(mat|matr|matri|matrix|formula)\s*(\(\0*\))")
_REPLACE = Option("replace", "overwrite the file, or the sheet")
_FILE_OPTIONS = (
    Option("SHeet", "the sheet to write in; replace empties it first", "name[, replace]"),
    Option("modify", "keep what the file holds"),
    _REPLACE,
)
_NAMES = (
    Option("names", "write a matrix with the names of its rows and columns"),
    Option("ROWNames", "with those of its rows"),
    Option("COLNames", "with those of its columns"),
)
_OPTIONS = (
    *_NAMES,
    *FORMAT_OPTIONS,
    *_FILE_OPTIONS,
    Option("KEEPCELLFormat", "keep the cells' formats, as is the default"),
)
_SET = "putexcel set results, replace\n"


@command(
    "putexcel set",
    "data",
    arguments="filename",
    options=(
        *_FILE_OPTIONS,
        Option("open", "has no effect, since every putexcel saves the file"),
        Option("KEEPCELLFormat", "keep the cells' formats, as is the default"),
    ),
    example='putexcel set results, sheet("Table 1") replace',
)
def set_file(state: State, call: Call) -> Outputs:
    """Choose the workbook and the sheet that putexcel writes in."""
    state.excel = _target(call.main, call.options)
    if state.excel.path.suffix.lower() == ".xls":
        return [Note("(the file will have the .xlsx format, so Excel will ask before opening it)")]
    return []


@command("putexcel describe", "data", example=_SET + "putexcel describe")
def describe(state: State, call: Call) -> Outputs:
    """Show the workbook and the sheet that putexcel writes in."""
    target = _current(state)
    mode = "replace" if target.replace_file else "modify"
    state.r = {"filename": str(target.path), "sheetname": target.sheet, "filemode": mode}
    sheet = target.sheet or "the first"
    return [Note(f"File:  {target.path}\nMode:  {mode}\nSheet: {sheet}")]


@command(
    "putexcel clear",
    "data",
    aliases=("putexcel save", "putexcel close"),
    example=_SET + "putexcel A1 = 1\nputexcel save",
)
def clear(state: State, call: Call) -> Outputs:
    """Stop writing to the workbook, which has been saved already."""
    state.excel = None
    return []


@command(
    "putexcel",
    "data",
    arguments="cells [= exp | matrix(M) | formula(text) | etable] ... [using filename]",
    options=_OPTIONS,
    raw=True,
    example=_SET + 'matrix M = (1, 2 \\ 3, 4)\nputexcel A1 = "Results", bold\n'
    "putexcel A2 = matrix(M), names nformat(number_d2)",
)
def putexcel(state: State, call: Call) -> Outputs:
    """Write values, matrices or the last table of estimates in cells, and format them."""
    clauses = split_clauses(call.main)
    options, using = match_options(clauses.options, _OPTIONS), clauses.qualifiers.get("using")
    if clauses.weight or set(clauses.qualifiers) - {"using"}:
        raise call.main.error(101, "putexcel does not allow if, in or weights")
    if using is None:
        options.refuse(["modify", "replace"], "belongs in putexcel set")
    target = _current(state) if using is None else _target(using, options)
    target = target if using else _with_sheet(target, options)
    book, sheet = _opened(target)
    for block, value in _assignments(clauses.main):
        merged = [old for old in sheet.merged_cells.ranges if not old.isdisjoint(_area(block))]
        for old in merged if options.one_of("merge", "unmerge") else ():
            sheet.unmerge_cells(str(old))
        if value is not None:
            block = _write(state, sheet, block, value, options)
        cells = [sheet.cell(row + 1, at + 1) for row, at in product(block.rows, block.columns)]
        format_cells(cells, options)
        if "merge" in options:
            sheet.merge_cells(str(block))
    from limina.data.excel.packing import workbook_bytes

    write_file(target.path, workbook_bytes(book), True)
    if using is None and state.excel:
        state.excel = replace(state.excel, replace_file=False, replace_sheet=False)
    return [Note(f"file {target.path.name} saved")]


def _current(state: State) -> ExcelTarget:
    if state.excel is None:
        raise LiminaError(198, "no workbook is set; first type putexcel set filename")
    return state.excel


def _target(word: Fragment, options: Options) -> ExcelTarget:
    require("openpyxl", "office")
    path, mode = file_path(word, ".xlsx"), options.one_of("modify", "replace")
    if path.suffix.lower() not in (".xlsx", ".xls"):
        raise word.error(198, "the file name must end in .xlsx")
    # The file stays the same one if the working folder changes.
    target = _with_sheet(ExcelTarget(path.absolute(), replace_file=mode == "replace"), options)
    if path.exists() and not mode and not target.replace_sheet:
        raise word.error(602, f"file {path} already exists; add the option modify or replace")
    return target


def _with_sheet(target: ExcelTarget, options: Options) -> ExcelTarget:
    if (argument := options.get("sheet")) is None:
        return target
    word, rest = argument.partition(",")
    name = printable(word.unquoted())
    if not 0 < len(name) < 32 or set(name) & set("[]:*?/\\"):
        raise word.error(198, "a sheet's name has 1 to 31 letters, and none of [ ] : * ? / \\")
    return replace(target, sheet=name, replace_sheet="replace" in parse_options(rest, [_REPLACE]))


def _opened(target: ExcelTarget) -> tuple[Any, Any]:
    """openpyxl's workbook, and the sheet to write in. Excel tells no case apart in their names."""
    from openpyxl import Workbook

    contents = b"" if target.replace_file else existing_contents(target.path)
    if not contents:
        book = Workbook()
        book.properties.creator, book.active.title = None, target.sheet or "Sheet1"
        return book, book.active
    if is_old(contents):
        raise LiminaError(610, "a workbook in the old .xls format cannot be modified")
    book = editable_book(contents)
    for at, sheet in enumerate(book.worksheets):
        if target.sheet.lower() in ("", sheet.title.lower()):
            if not target.replace_sheet:
                return book, sheet
            book.remove(sheet)
            return book, book.create_sheet(target.sheet, at)
    return book, book.create_sheet(target.sheet)


def _assignments(text: Fragment) -> Iterator[tuple[CellRange, Fragment | None]]:
    """Each range of cells, with what is to be written there if anything."""
    found = list(_ASSIGNMENT.finditer(text.outline))
    if not text:
        raise text.error(100, "name a cell, as in putexcel A1 = 1")
    for word in text[: found[0].start() if found else None].words():
        yield _cells(word), None
    for one, following in pairwise([*found, None]):
        assert one is not None
        value = text[one.end() : following.start() if following else None].strip()
        yield _cells(text[one.start(1) : one.end(1)]), value


def _cells(word: Fragment) -> CellRange:
    found = _RANGE.fullmatch((word.inside() or word).text)
    if found is None:
        raise word.error(198, f"{word} is not a cell such as A1, or a range such as A1:C4")
    block = CellRange.between(found[1], found[2], found[3] or found[1], found[4] or found[2])
    if not block or block.rows[0] < 0 or len(block.rows) * len(block.columns) > _MAX_CELLS:
        raise word.error(
            198, f"a range runs down and to the right, over at most {_MAX_CELLS:,} cells"
        )
    return _block(block, len(block.rows), len(block.columns))


def _block(corner: CellRange, rows: int, columns: int) -> CellRange:
    """So many rows and columns, from the top left of `corner`."""
    top, left = corner.rows[0], corner.columns[0]
    if top + rows > MAX_ROWS or left + columns > MAX_COLUMNS:
        raise LiminaError(198, f"a sheet holds {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns")
    return CellRange(range(top, top + rows), range(left, left + columns))


def _area(block: CellRange) -> Any:
    from openpyxl.worksheet.cell_range import CellRange as Area

    return Area(str(block))


def _write(
    state: State, sheet: Any, block: CellRange, value: Fragment, options: Options
) -> CellRange:
    """Write the value, and return the cells that it takes."""
    from limina.output.excel import put_table

    if value.text == "etable":
        table = _last_estimates(state)
        grid = next(part for part in flatten(table) if isinstance(part, Grid))
        block = _block(block, len(grid.lines), len(grid.aligns))
        for old in [old for old in sheet.merged_cells.ranges if not old.isdisjoint(_area(block))]:
            sheet.unmerge_cells(str(old))
        for row, at in product(block.rows, block.columns):
            sheet.cell(row + 1, at + 1).value = None
        put_table(sheet, table, block.rows[0] + 1, block.columns[0] + 1)
        return block
    if lacking := re.match(r"(image|picture|hyperlink)\s*\(", value.outline):
        raise value.error(198, f"putexcel cannot write {lacking[1]}s")
    found = _FUNCTION.fullmatch(value.outline)
    inner = value[found.start(2) + 1 : -1].strip() if found else value
    if found and found[1] == "formula":
        cell = _cell(sheet, block.rows[0], block.columns[0])
        cell.value = "=" + printable(inner.unquoted()).removeprefix("=")
        return block
    store, _, key = value.text.removesuffix(")").partition("(")
    if found or isinstance({"e": state.e, "r": state.r}.get(store, {}).get(key), Matrix):
        expression, rest = inner.partition(",")
        named = {*options, *parse_options(rest, _NAMES)}
        values = _matrix_cells(evaluate_matrix(state, expression), named)
        block = _block(block, len(values), len(values[0]))
    else:
        filled = _block(block, 1, 1) if "merge" in options else block
        values = [[evaluate_scalar(state, value)] * len(filled.columns)] * len(filled.rows)
    for row, line in zip(block.rows, values, strict=False):
        for at, entry in zip(block.columns, line, strict=False):
            _put(sheet, row, at, entry)
    return block


def _cell(sheet: Any, row: int, column: int) -> Any:
    cell = sheet.cell(row + 1, column + 1)
    if type(cell).__name__ == "MergedCell":
        raise LiminaError(198, f"cell {cell.coordinate} is hidden in a merged range; unmerge it")
    return cell


def _put(sheet: Any, row: int, column: int, value: float | str | None) -> None:
    """A missing number or an empty string clears the cell. None leaves it as it is."""
    from limina.output.excel import put_text

    if value is None:
        return
    cell = _cell(sheet, row, column)
    if isinstance(value, str) and value:
        put_text(cell, "\n".join(map(printable, value.split("\n"))))
    else:
        cell.value = value if isinstance(value, float) and math.isfinite(value) else None


def _matrix_cells(matrix: Matrix, named: set[str]) -> list[list[float | str | None]]:
    """The values, beside and below the names that are asked for. Equations have their own line."""
    cells: list[list[float | str | None]] = matrix.values.tolist()
    stub: list[list[str]] = [[] for _ in cells]
    if {"names", "rownames"} & named:
        start = 0 if any(name.equation for name in matrix.rows) else 1
        stub = [list(name[start:]) for name in matrix.rows]
    cells = [[*labels, *row] for labels, row in zip(stub, cells, strict=True)]
    if {"names", "colnames"} & named:
        start = 0 if any(name.equation for name in matrix.columns) else 1
        corner = [None] * len(stub[0])
        cells[:0] = [[*corner, *(name[at] for name in matrix.columns)] for at in range(start, 2)]
    return cells


def _last_estimates(state: State) -> Layout:
    """The grid of the last margins or model, with ratios if the model's own table had them."""
    if state.margins is not None and state.r.get("cmd") in MARGINS_COMMANDS:
        fit, style = margins_as_fit(state), Style(state.margins.level)
    else:
        fit, shown = state.active_fit(), shown_table(state)
        ratios = shown is not None and bool(shown.values[-1, 0] == 1)
        style = Style(state.settings["level"], exponentiated="exp(b)" if ratios else "")
    table = fit_table(fit, style)
    return Layout(table.columns, table.rows, table.stub)
