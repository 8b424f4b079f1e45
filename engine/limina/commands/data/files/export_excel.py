"""export excel."""

import os
import re

from limina.commands.data.files.loading import REPLACE, pointing_at
from limina.commands.data.files.shared import EXPORT, NOLABEL, exported, require, to_export
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.excel.workbook import CELL, column_number
from limina.data.excel.writing import SheetTarget, write_sheet
from limina.data.sources import fetch
from limina.language.names import keyword
from limina.language.options import Option, Options


@command(
    "export EXCel",
    "data",
    options=(
        REPLACE,
        Option("SHeet", "the sheet, and what to do if it exists", '"name"[, modify|replace]'),
        Option("SHEETMODify", "write over the sheet's cells, and keep the rest of it"),
        Option("SHEETREPlace", "replace the sheet, and keep the rest of the workbook"),
        Option("cell", "the upper left cell to write in", "cell"),
        Option("FIRSTrow", "head the columns with names or labels", "variables|varlabels"),
        NOLABEL,
        Option("MISSing", "what to write for missing values", '"text"'),
    ),
    example="sysuse nlswork\nexport excel using wages in 1/50, firstrow(variables)",
    **EXPORT,
)
def export_excel(state: State, call: Call) -> Outputs:
    """Write the data to a sheet of an Excel workbook."""
    options, file = call.options, call.using or call.main
    target = _target(options)
    data, path = to_export(state, call, ".xlsx")
    if path.suffix.lower() in (".xls", ".xlsm", ".xlsb"):
        raise file.error(198, f"Limina writes no {path.suffix} files; end the name in .xlsx")
    require("openpyxl", "office")
    edits = "replace" not in options and ("sheet" in options or bool(target.existing))
    with pointing_at(file):
        workbook = fetch(str(path), "").content if edits and os.path.exists(path) else None
        content, notes = write_sheet(data, target, workbook)
    return exported(call, path, content, notes, overwrite=workbook is not None)


def _target(options: Options) -> SheetTarget:
    sheet, existing = _sheet(options)
    if existing:
        options.refuse(["replace"], "would discard the whole workbook, not just the sheet")
    corner = re.fullmatch(CELL, options.text("cell", "A1"))
    if corner is None:
        raise options.at("cell").error(198, "cell() takes one cell, as in B3")
    return SheetTarget(
        sheet,
        existing,
        corner=(int(corner[2]) - 1, column_number(corner[1])),
        header=options.choice("firstrow", ("VARiables", "VARLabels"), ""),
        labelled="nolabel" not in options,
        blank=options.text("missing") or None,
    )


def _sheet(options: Options) -> tuple[str, str]:
    """The sheet's name, and `modify`, `replace` or nothing."""
    existing = (options.one_of("sheetmodify", "sheetreplace") or "").removeprefix("sheet")
    if (argument := options.get("sheet")) is None:
        return "Sheet1", existing
    word, mode = argument.partition(",")
    if not re.fullmatch(r"(?!')[^\\/?*:\[\]\x00-\x1f]{1,31}(?<!')", name := word.unquoted()):
        raise word.error(198, r"a sheet's name has 1 to 31 characters, and none of \ / ? * : [ ]")
    if mode is None:
        return name, existing
    options.refuse(["sheetmodify", "sheetreplace"], "says again what sheet() says")
    return name, keyword(mode, ("modify", "replace"), "the option within sheet()")
