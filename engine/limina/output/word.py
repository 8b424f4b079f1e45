"""Write a table as a Word document, with horizontal rules only. This needs python-docx."""

import io
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

from limina.output.layout import Layout
from limina.output.sheet import Grid, SheetCell, flatten

_SIZE = 10  # points
_LETTER = 0.55 * _SIZE  # a generous mean width
_PADDING = 12
_PAGE = 432  # between the margins


def render_docx(table: Layout) -> bytes:
    document = docx.Document()
    properties = document.core_properties
    properties.author = properties.comments = ""
    style = document.styles["Normal"]
    style.font.name, style.font.size = "Times New Roman", Pt(_SIZE)
    style.paragraph_format.space_after = style.paragraph_format.space_before = Pt(1)
    style.paragraph_format.line_spacing = 1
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


def _add_grid(document: Any, grid: Grid) -> None:
    count = len(grid.aligns)
    table = document.add_table(len(grid.lines), count)
    table.autofit = False
    widths = [grid.letters(at) * _LETTER + _PADDING for at in range(count)]
    # The labels give way to the numbers, which must not break over lines.
    widths[0] = min(widths[0], max(_PAGE - sum(widths[1:]), 90))
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    hangs = [
        max((_width(entry.tail) for entry in grid.column(at)), default=0) for at in range(count)
    ]
    for number, (row, line) in enumerate(zip(table.rows, grid.lines, strict=True)):
        cells = row.cells
        edges = ["top"] if line.ruled or not number else []
        if line is grid.lines[-1]:
            edges.append("bottom")
        for cell, width in zip(cells, widths, strict=True):
            cell.width = Pt(width)
        for at, entry in line.placed():
            cell = cells[at].merge(cells[at + entry.span - 1]) if entry.span > 1 else cells[at]
            _rule(cell, edges)
            _fill(cell.paragraphs[0], entry, hangs[at])
    # The headings come again on each page.
    for row in table.rows[: grid.headed]:
        row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def _fill(paragraph: Any, entry: SheetCell, hang: float) -> None:
    paragraph.add_run(entry.text).bold = entry.bold or None
    paragraph.alignment = getattr(WD_ALIGN_PARAGRAPH, entry.align.upper())
    if entry.indented:
        paragraph.paragraph_format.left_indent = Pt(_SIZE * entry.indented)
    if entry.align == "right":
        paragraph.paragraph_format.right_indent = Pt(max(hang - _width(entry.tail), 0))


def _width(tail: str) -> float:
    """In points. In Times a bracket is a third of an em, and a star or a dagger is a half."""
    return _SIZE * sum(1 / 3 if letter in ")]" else 1 / 2 for letter in tail)


def _rule(cell: Any, edges: list[str]) -> None:
    if edges:
        borders = OxmlElement("w:tcBorders")
        for edge in edges:
            borders.append(OxmlElement(f"w:{edge}", {qn("w:val"): "single", qn("w:sz"): "6"}))
        cell._tc.get_or_add_tcPr().append(borders)
