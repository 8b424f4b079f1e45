"""A table as the contents of a file, in any of the formats."""

import codecs
from zipfile import BadZipFile

from limina.core.errors import LiminaError
from limina.output.latex import LatexStyle, render_latex
from limina.output.markdown import render_markdown
from limina.output.report import html_page
from limina.output.rtf import render_rtf
from limina.output.spreadsheet import render_delimited, render_xml_workbook
from limina.output.table import Table

# By the suffix of a file's name.
FORMATS = {
    "csv": "csv",
    "doc": "rtf",
    "docx": "docx",
    "html": "html",
    "htm": "html",
    "md": "markdown",
    "markdown": "markdown",
    "rtf": "rtf",
    "tex": "tex",
    "tsv": "tab",
    "txt": "txt",
    "xls": "xml",
    "xlsx": "xlsx",
    "xml": "xml",
}
_DELIMITERS = {"csv": ",", "scsv": ";", "tab": "\t"}


def exported(
    table: Table,
    format: str,
    whole: bool = True,
    *,
    latex: LatexStyle | None = None,
    plain: bool = False,
    earlier: bytes = b"",
) -> bytes:
    """The file in a format that `FORMATS` gives, or in "scsv", which has semicolons.

    Without `whole`, HTML and LaTeX are a piece to include in another document. With `plain`,
    delimited text is meant for a program rather than a spreadsheet. The table is added to
    `earlier`, the contents of a file in the same format; r(610) if they are not.
    """
    try:
        if format in ("docx", "xlsx"):
            return _office(table, format, earlier)
        # Bytes of another encoding come back as they were.
        before = earlier.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape")
        if "\0" in before:
            raise ValueError("not text")
        text = _text(table, format, whole, latex, plain, before)
    except (ValueError, KeyError, BadZipFile):
        if not earlier:
            raise
        raise LiminaError(610, "the file is of another format, so it cannot be added to") from None
    contents = text.encode(errors="surrogateescape" if earlier else "replace")
    # Without this mark, Excel reads the file in the computer's old code page.
    marked = format in _DELIMITERS and not plain and not text.isascii()
    return codecs.BOM_UTF8 + contents if marked else contents


def _text(
    table: Table, format: str, whole: bool, latex: LatexStyle | None, plain: bool, earlier: str
) -> str:
    if earlier and not earlier.endswith("\n"):
        earlier += "\n"
    if format == "tex":
        return render_latex(table, whole, latex, earlier)
    if format == "rtf":
        return render_rtf(table, earlier)
    if format == "xml":
        return render_xml_workbook(table, earlier)
    if format in _DELIMITERS:
        return earlier + render_delimited(table, _DELIMITERS[format], plain)
    if format == "html":
        if whole and not earlier:
            return html_page(table.title or "Table", [table], False)
        before, end, after = earlier.partition("</body>")
        return f"{before}{table.html()}\n{end}{after}"
    text = render_markdown(table) if format == "markdown" else table.text() + "\n"
    return f"{earlier}\n{text}" if earlier else text


def _office(table: Table, format: str, earlier: bytes) -> bytes:
    try:
        if format == "docx":
            from limina.output.word import render_docx as render
        else:
            from limina.output.excel import render_xlsx as render
    except ImportError:
        package = "python-docx" if format == "docx" else "openpyxl"
        message = f"writing .{format} needs {package}, which Limina's extra `office` brings"
        raise LiminaError(199, f"{message}; or run: pip install {package}") from None
    return render(table, earlier)
