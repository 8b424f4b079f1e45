"""A table as the contents of a file, in any of the formats."""

from limina.core.errors import LiminaError
from limina.output.latex import render_latex
from limina.output.markdown import render_markdown
from limina.output.report import html_page
from limina.output.table import Table

# By the suffix of a file's name.
FORMATS = {
    "docx": "docx",
    "html": "html",
    "htm": "html",
    "md": "markdown",
    "markdown": "markdown",
    "tex": "tex",
    "txt": "txt",
    "xlsx": "xlsx",
}


def exported(table: Table, format: str, whole: bool = True) -> bytes:
    """Without `whole`, HTML and LaTeX are a piece to include in another document."""
    if format in ("docx", "xlsx"):
        return _office(table, format)
    if format == "html":
        text = html_page(table.title or "Table", [table], False) if whole else table.html() + "\n"
    elif format == "tex":
        text = render_latex(table, whole)
    elif format == "markdown":
        text = render_markdown(table)
    else:
        text = table.text() + "\n"
    return text.encode(errors="replace")


def _office(table: Table, format: str) -> bytes:
    try:
        if format == "docx":
            from limina.output.word import render_docx as render
        else:
            from limina.output.excel import render_xlsx as render
    except ImportError:
        package = "python-docx" if format == "docx" else "openpyxl"
        message = f"writing .{format} needs {package}, which Limina's extra `office` brings"
        raise LiminaError(199, f"{message}; or run: pip install {package}") from None
    return render(table)
