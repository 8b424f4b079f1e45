"""Write a table to a file, or add it to one."""

from pathlib import Path

from limina.core.errors import LiminaError, Location
from limina.data.writing import write_file
from limina.output.base import Note
from limina.output.export import exported
from limina.output.latex import LatexStyle
from limina.output.latex_text import foreign_letters
from limina.output.table import Table

SUFFIXES = ".docx, .rtf, .doc, .xlsx, .xls, .csv, .tsv, .tex, .html, .md or .txt"


def save_table(
    table: Table,
    path: Path,
    format: str,
    *,
    replace: bool = False,
    append: bool = False,
    whole: bool = True,
    latex: LatexStyle | None = None,
    plain: bool = False,
    at: Location | None = None,
) -> list[Note]:
    """Write the file that `exported` makes, and return any note on the engine that it needs.

    With `append`, the table is added to the file if that exists. The caller says what was written.
    """
    earlier = existing_contents(path, at) if append else b""
    contents = exported(table, format, whole, latex=latex, plain=plain, earlier=earlier)
    write_file(path, contents, replace or append, at)
    if format == "tex" and (letters := foreign_letters(contents.decode(errors="ignore"))):
        return [
            Note(f"note: compile {path} with XeLaTeX; pdfLaTeX lacks letters such as {letters[0]}")
        ]
    return []


def existing_contents(path: Path, at: Location | None = None) -> bytes:
    """The bytes of a file that is to be added to, or none if there is no such file."""
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError as fault:
        raise LiminaError(603, f"{path} could not be read: {fault.strerror}", at) from None
