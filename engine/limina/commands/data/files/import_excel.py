"""import excel."""

import os
import re

from limina.commands.data.files.loading import CLEAR, pointing_at, protect_data
from limina.commands.data.files.shared import CASE, case, imported, require
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.cells import some
from limina.data.excel.reading import SheetRequest, read_sheet
from limina.data.excel.workbook import CELL, LAST_CELL, CellRange, Workbook, column_number, is_old
from limina.data.paths import local_path
from limina.data.sources import fetch
from limina.language.file_names import file_name
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.output.layout import Column, Row
from limina.output.table import Table


@command(
    "import EXCel",
    "data",
    arguments="[[name[=column] ...] using] filename",
    qualifiers=("using",),
    options=(
        CLEAR,
        Option("SHeet", "the sheet to read; the first by default", '"name"'),
        Option("CELLRAnge", "the cells to read", "[first][:last]"),
        Option("FIRSTrow", "the first row holds the variable names"),
        CASE,
        Option("ALLstring", "read every column as text"),
        Option("DESCribe", "list the sheets and their ranges, and load nothing"),
    ),
    example="sysuse nlswork\nexport excel using wages in 1/50, firstrow(variables)\n"
    "import excel wages, firstrow",
)
def import_excel(state: State, call: Call) -> Outputs:
    """Load a sheet of an Excel workbook, from a path or a web address."""
    file, options, request = call.using or call.main, call.options, _request(call)
    if "describe" in options:
        options.refuse(set(options) - {"describe", "clear"}, "cannot be combined with describe")
    else:
        protect_data(state, call)
    name = file_name(file)
    with pointing_at(file):
        only_old = not _exists(f"{name}.xlsx") and _exists(f"{name}.xls")
        source = fetch(name, ".xls" if only_old else ".xlsx")
        require("xlrd" if is_old(source.content) else "openpyxl", "office")
        book = Workbook(source.content)
        if "describe" in options:
            return _describe(state, book)
        sheet, notes = _chosen_sheet(book, options)
        data, more = read_sheet(book.sheet(sheet), request)
    return imported(state, data, [*source.notes, *notes, *more])


def _exists(name: str) -> bool:
    return os.path.exists(local_path(name))


def _request(call: Call) -> SheetRequest:
    options, names = call.options, _names(call.main) if call.using else {}
    if names:
        options.refuse(["firstrow"], "cannot be combined with a list of names")
    if "firstrow" not in options:
        options.refuse(["case"], "needs firstrow")
    return SheetRequest(
        _block(options),
        "firstrow" in options,
        case(options, "preserve"),
        "allstring" in options,
        names,
    )


def _names(text: Fragment) -> dict[str, int | None]:
    """The variables of `id wage` or `id=A wage=D`, each with its column if that is given."""
    names: dict[str, int | None] = {}
    for found in re.finditer(r"([^\s=]+)(?:\s*=\s*([A-Za-z]{1,3})\b)?|=", text.text):
        word = text[found.start() : found.end(1 if found[1] else 0)]
        if valid_name(word) in names:
            raise word.error(110, f"{word} is given twice")
        names[word.text] = column_number(found[2]) if found[2] else None
    if len({column is None for column in names.values()}) > 1:
        raise text.error(198, "give a column for every name, or for none")
    return names


def _block(options: Options) -> CellRange | None:
    if "cellrange" not in options:
        return None
    found = re.fullmatch(rf"(?:{CELL})?(?::(?:{CELL})?)?", options.text("cellrange"))
    ends = zip(found.groups(), ("A", "1", *LAST_CELL), strict=True) if found else None
    if ends and (block := CellRange.between(*(given or usual for given, usual in ends))):
        return block
    raise options.at("cellrange").error(198, "cellrange() takes cells, as in A3:F90 or A3")


def _chosen_sheet(book: Workbook, options: Options) -> tuple[str, list[str]]:
    """The sheet's name, and a note if it is the first of several."""
    if "sheet" not in options:
        first, *others = book.names
        note = f'the sheet "{first}" is read; sheet() chooses {some(others)} instead'
        return first, [note] if others else []
    wanted = options.text("sheet")
    for name in book.names:
        if name.strip().lower() == wanted.strip().lower() and wanted not in book.names:
            return name, []
    if wanted not in book.names:
        known = ", ".join(f'"{name}"' for name in book.names)
        raise options.at("sheet").error(601, f"the workbook has no such sheet, but has {known}")
    return wanted, []


def _describe(state: State, book: Workbook) -> Outputs:
    ranges = {name: str(book.sheet(name).used or "") for name in book.names}
    results: dict[str, float | str] = {"N_worksheet": float(len(ranges))}
    for number, (name, cells) in enumerate(ranges.items(), start=1):
        results |= {f"worksheet_{number}": name, f"range_{number}": cells}
    state.r = results
    rows = tuple(Row(name, (cells,)) for name, cells in ranges.items())
    width = max(map(len, ["Sheet", *ranges]))
    return [Table((Column("Range", left=True),), rows, stub="Sheet", stub_width=width)]
