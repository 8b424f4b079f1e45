"""Write a table or a figure to a file, from Python."""

from os import PathLike
from pathlib import Path

from limina.api.wording import speaking_python, warn
from limina.core.errors import LiminaError
from limina.data.writing import write_file
from limina.output.export import FORMATS
from limina.output.figure import Figure
from limina.output.latex import LatexStyle
from limina.output.table import Table
from limina.output.table_files import SUFFIXES, save_table

_PICTURES = ("png", "jpg", "tif", "svg", "pdf", "eps")


def export(
    output: Table | Figure,
    path: str | PathLike[str],
    *,
    replace: bool = False,
    tableonly: bool = False,
    booktabs: bool = False,
) -> None:
    """Write a table or a figure to a file, in the format that the file's suffix names.

    Args:
        output: a table, such as that of `limina.table`, or a figure, such as `plot_margins` gives.
        path: the file. A table may be .docx, .xlsx, .tex, .html, .md or .csv, among others, and
            a figure .png, .jpg, .tif, .svg, .pdf or .eps.
        replace: overwrite the file if it exists.
        tableonly: write LaTeX or HTML to include in another document, not a whole document.
        booktabs: draw a LaTeX table with the rules of the package booktabs.
    """
    if not isinstance(output, Table | Figure):
        message = "export() takes a table or a figure; make a table of fits with limina.table"
        raise LiminaError(198, f"{message}, and write a DataFrame with its own methods")
    file = Path(path).expanduser()
    suffix = file.suffix[1:].lower()
    format = FORMATS.get(suffix)
    if tableonly and format not in ("tex", "html"):
        raise LiminaError(198, "tableonly= is only for LaTeX and HTML")
    if booktabs and format != "tex":
        raise LiminaError(198, "booktabs= is only for LaTeX")
    with speaking_python():
        if isinstance(output, Figure):
            if suffix not in _PICTURES:
                endings = ", ".join(f".{kind}" for kind in _PICTURES)
                raise LiminaError(198, f"a figure's file name must end in one of {endings}")
            write_file(file, output.render(suffix), replace)
            return
        if format is None:
            raise LiminaError(198, f"a table's file name must end in {SUFFIXES}")
        latex = LatexStyle(booktabs=booktabs)
        notes = save_table(output, file, format, replace=replace, whole=not tableonly, latex=latex)
    warn(note.text() for note in notes)
