"""Turn a workbook into the bytes of an .xlsx file, in memory. This needs openpyxl.

Its own `save` passes each sheet through a temporary file. When that disk is full, it fails with
errors of its XML library, and fails again when the half-written sheet is garbage collected.
"""

import io
import zipfile
from datetime import UTC, datetime
from typing import Any

from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter


def workbook_bytes(book: Any) -> bytes:
    """The contents of the file. A write-only sheet must have been given to `start_streaming`."""
    book.properties.modified = datetime.now(UTC).replace(tzinfo=None)
    contents = io.BytesIO()
    with zipfile.ZipFile(contents, "w", zipfile.ZIP_DEFLATED) as archive:
        _MemoryWriter(book, archive).write_data()
    return contents.getvalue()


def start_streaming(sheet: Any) -> None:
    """Have a write-only sheet keep its rows in memory. Its columns' widths must be set by now."""
    sheet._writer = WorksheetWriter(sheet, io.BytesIO())
    sheet._writer.write_top()


class _MemoryWriter(ExcelWriter):  # type: ignore[misc]
    def write_worksheet(self, sheet: Any) -> None:
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
        if self.workbook.write_only:
            sheet.close()
            writer = sheet._writer
        else:
            writer = WorksheetWriter(sheet, io.BytesIO())
            writer.write()
        sheet._rels = writer._rels
        self._archive.writestr(sheet.path.removeprefix("/"), writer.read())
        self.manifest.append(sheet)
