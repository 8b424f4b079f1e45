"""Write a table to a file, for every command that exports one."""

from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.base import Note
from limina.output.export import FORMATS
from limina.output.latex import LatexStyle
from limina.output.table import Table
from limina.output.table_files import SUFFIXES, save_table

EXPORT = Option(
    "export",
    f"write the table to a {SUFFIXES} file; suboptions replace, append, as(), tableonly, "
    "booktabs, longtable",
    "filename[, suboptions]",
)
FILE_OPTIONS = (
    Option("replace", "overwrite the file if it exists"),
    Option("append", "add the table to the end of the file"),
    Option("as", "the format, if the file's suffix does not give it", "format"),
    Option("TABLEOnly", "LaTeX or HTML to include in another document"),
    Option("booktabs", "LaTeX with the rules of the package booktabs"),
    Option("longtable", "LaTeX that runs over pages, with the package longtable"),
)


def export(table: Table, options: Options) -> list[Note]:
    """Write the table as `export()` says, if it was given, and return a note to say so."""
    if (argument := options.get("export")) is None:
        return []
    word, rest = argument.partition(",")
    return write_table(table, word, parse_options(rest, FILE_OPTIONS))


def write_table(table: Table, word: Fragment, given: Options) -> list[Note]:
    """Write the table to the named file under `FILE_OPTIONS`, and return a note to say so."""
    named = given.choice("as", FORMATS, "")
    path = file_path(word, f".{named}" if named else "")
    format = FORMATS.get(named or path.suffix[1:].lower())
    if format is None:
        raise word.error(198, f"the file name must end in {SUFFIXES}")
    if format not in ("tex", "html"):
        given.refuse(["tableonly"], "is only for LaTeX and HTML")
    if format != "tex":
        given.refuse(["booktabs", "longtable"], "is only for LaTeX")
    if "replace" in given:
        given.refuse(["append"], "may not be combined with replace")
    notes = save_table(
        table,
        path,
        format,
        replace="replace" in given,
        append="append" in given,
        whole="tableonly" not in given,
        latex=LatexStyle(booktabs="booktabs" in given, longtable="longtable" in given),
        at=word,
    )
    return [Note(f"(table exported to {path})"), *notes]
