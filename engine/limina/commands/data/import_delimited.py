"""import delimited."""

from collections.abc import Container

from limina.commands.data.files import CLEAR, as_notes, file_name, pointing_at, protect_data
from limina.commands.data.new_variables import counted
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.cells import Notation
from limina.data.delimited import Dialect, read_delimited
from limina.data.sources import fetch
from limina.language.names import abbreviates
from limina.language.numbers import integers
from limina.language.options import Option, Options
from limina.output.base import Note

_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "space": " "}
_EVERY_COLUMN = range(1, 2**31)


@command(
    "import DELIMited",
    "data",
    arguments="[using] filename",
    qualifiers=("using",),
    options=(
        CLEAR,
        Option("DELIMiters", 'the character between cells, or "\\t" for a tab', '"char"'),
        Option("VARNames", "the line that holds the variable names", "#|nonames"),
        Option("case", "the case of the names; lower by default", "lower|upper|preserve"),
        Option("asfloat", "store fractions as float"),
        Option("asdouble", "store fractions as double"),
        Option("ENCoding", "the file's encoding, such as latin1", "name"),
        Option("STRINGCols", "read these columns as text", "numlist|_all"),
        Option("NUMERICCols", "read these columns as numbers, text as missing", "numlist|_all"),
        Option("DECIMALSEParator", "the decimal mark in numbers", '"char"'),
        Option("GROUPSEParator", "the mark between thousands in numbers", '"char"'),
    ),
)
def import_delimited(state: State, call: Call) -> Outputs:
    """Load a CSV file or other delimited text, from a path or a web address."""
    if call.using and call.main:
        raise call.main.error(101, "names cannot be given here; rename the variables afterwards")
    file = call.using or call.main
    name, dialect = file_name(file), _dialect(call.options, state.settings["type"])
    protect_data(state, call)
    with pointing_at(file):
        source = fetch(name, ".csv")
        data, notes = read_delimited(source.content, dialect)
    _check_columns(call.options, len(data.variables))
    state.data = data
    size = Note(f"({counted(len(data.variables), 'var')}, {len(data):,} obs)")
    return [*as_notes([*source.notes, *notes]), size]


def _dialect(options: Options, default_type: str) -> Dialect:
    notation = Notation(
        _character(options, "decimalseparator") or ".", _character(options, "groupseparator") or ""
    )
    if notation.decimal == notation.group:
        raise options.at("groupseparator").error(198, "this is the decimal separator too")
    header = None
    if "varnames" in options:
        unnamed = abbreviates(options.text("varnames"), "NONames")
        header = 0 if unnamed else options.integer("varnames", 1, low=1)
    return Dialect(
        encoding=options.text("encoding") or None,
        delimiter=_character(options, "delimiters"),
        header=header,
        case=options.choice("case", ("Lower", "Upper", "PREserve"), "lower"),
        fractions=(options.one_of("asfloat", "asdouble") or default_type).removeprefix("as"),
        notation=notation,
        strings=_columns(options, "stringcols"),
        numbers=_columns(options, "numericcols"),
    )


def _character(options: Options, name: str) -> str | None:
    if name not in options:
        return None
    text = _NAMED.get(options.text(name), options.text(name))
    too_wide = name == "delimiters" and not text.isascii()
    if len(text) != 1 or text.isalnum() or text == '"' or too_wide:
        raise options.at(name).error(198, f'{name}() takes one punctuation mark, as in ";"')
    return text


def _columns(options: Options, name: str) -> Container[int]:
    text = options.get(name)
    if text is None:
        return ()
    return _EVERY_COLUMN if text.text == "_all" else integers(text, low=1)


def _check_columns(options: Options, width: int) -> None:
    strings, numbers = (_columns(options, name) for name in ("stringcols", "numericcols"))
    for name, listed in (("stringcols", strings), ("numericcols", numbers)):
        if isinstance(listed, list) and max(listed) > width:
            raise options.at(name).error(125, f"the file has {counted(width, 'column')}")
    if any(at in strings and at in numbers for at in range(1, width + 1)):
        raise options.at("numericcols").error(198, "a column cannot be both text and numbers")
