"""Write a table as a Word document, with horizontal rules only. This needs python-docx."""

import io
from typing import Any

import docx
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

from limina.output.layout import Layout
from limina.output.page import fit_in_points, hanging
from limina.output.sheet import Grid, SheetCell, flatten

_SIZE = 10  # points
_PAGE = 432  # between the margins
_PADDING = 11  # Word's own margins of a cell, both together


def render_docx(table: Layout, earlier: bytes = b"") -> bytes:
    """A new document, or the `earlier` one with the table at its end."""
    if earlier:
        document = docx.Document(io.BytesIO(earlier))
        document.add_paragraph()
    else:
        document = _new_document()
    for part in flatten(table):
        if isinstance(part, Grid):
            _add_grid(document, part)
            continue
        paragraph = document.add_paragraph()
        run = paragraph.add_run(part.text)
        if part.role == "title":
            run.bold = paragraph.paragraph_format.keep_with_next = True
            paragraph.paragraph_format.space_after = Pt(6)
        elif part.role == "note":
            run.font.size = Pt(_SIZE - 1)
    contents = io.BytesIO()
    document.save(contents)
    return contents.getvalue()


def _new_document() -> Any:
    document = docx.Document()
    properties = document.core_properties
    properties.author = properties.comments = ""
    style = document.styles["Normal"]
    style.font.name, style.font.size = "Times New Roman", Pt(_SIZE)
    style.paragraph_format.space_after = style.paragraph_format.space_before = Pt(1)
    style.paragraph_format.line_spacing = 1
    return document


def _add_grid(document: Any, grid: Grid) -> None:
    count = len(grid.aligns)
    table = document.add_table(len(grid.lines), count)
    table.autofit = False
    size, widths = fit_in_points(grid, _PAGE, _PADDING)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    hangs = [max(map(hanging, grid.column(at)), default=0) for at in range(count)]
    for row, line in zip(table.rows, grid.lines, strict=True):
        cells = row.cells
        for cell, width in zip(cells, widths, strict=True):
            cell.width = Pt(width)
        for at, entry in line.placed():
            cell = cells[at].merge(cells[at + entry.span - 1]) if entry.span > 1 else cells[at]
            _rule(cell, grid.edges(line))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            _fill(cell.paragraphs[0], entry, hangs[at], size)
            if line.spaced:
                cell.paragraphs[0].paragraph_format.space_before = Pt(size / 2)
    # The headings come again on each page.
    for row in table.rows[: grid.headed]:
        row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def _fill(paragraph: Any, entry: SheetCell, hang: float, size: float) -> None:
    run = paragraph.add_run(entry.text)
    run.bold, run.font.size = entry.bold or None, Pt(size)
    paragraph.alignment = getattr(WD_ALIGN_PARAGRAPH, entry.align.upper())
    if entry.indented:
        paragraph.paragraph_format.left_indent = Pt(size * entry.indented)
    if entry.align == "right":
        paragraph.paragraph_format.right_indent = Pt(size * max(hang - hanging(entry), 0))


def _rule(cell: Any, edges: list[str]) -> None:
    if edges:
        borders = OxmlElement("w:tcBorders")
        for edge in edges:
            borders.append(OxmlElement(f"w:{edge}", {qn("w:val"): "single", qn("w:sz"): "6"}))
        cell._tc.get_or_add_tcPr().append(borders)
