"""Write a table to a file, for `export()` and `collect export`."""

from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.base import Note
from limina.output.export import FORMATS, exported
from limina.output.table import Table

EXPORT = Option(
    "export",
    "write the table to a .docx, .xlsx, .tex, .html, .md or .txt file; "
    "suboptions replace, as(), tableonly",
    "filename[, suboptions]",
)
FILE_OPTIONS = (
    Option("replace", "overwrite the file if it exists"),
    Option("as", "the format, if the file's suffix does not give it", "format"),
    Option("TABLEOnly", "LaTeX or HTML to include in another document"),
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
        raise word.error(198, "the file name must end in .docx, .xlsx, .tex, .html, .md or .txt")
    if format not in ("tex", "html"):
        given.refuse(["tableonly"], "is only for LaTeX and HTML")
    write_file(path, exported(table, format, "tableonly" not in given), "replace" in given, word)
    return [Note(f"(table exported to {path})")]
