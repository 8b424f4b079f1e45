"""import delimited, and its old spelling insheet."""

import re
from collections.abc import Container
from dataclasses import replace

from limina.commands.data.files.loading import CLEAR, pointing_at, protect_data
from limina.commands.data.files.shared import CASE, case, character, given_names, imported
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.wording import counted
from limina.data.cells import Notation
from limina.data.dataset import Dataset
from limina.data.delimited import Dialect, read_delimited
from limina.data.delimited_layout import EVERY
from limina.data.sources import fetch
from limina.language.file_names import file_name
from limina.language.names import abbreviates
from limina.language.numbers import integers
from limina.language.options import Option, Options


@command(
    "import DELIMited",
    "data",
    arguments="[[names] using] filename",
    qualifiers=("using",),
    options=(
        CLEAR,
        Option("DELIMiters", 'the character between cells, or "\\t" for a tab', '"char"'),
        Option("VARNames", "the line that holds the variable names", "#|nonames"),
        Option("ROWRange", "read only these lines of the file", "[first][:last]"),
        Option("COLRange", "read only these columns", "[first][:last]"),
        CASE,
        Option("asfloat", "store fractions as float"),
        Option("asdouble", "store fractions as double"),
        Option("ENCoding", "the file's encoding, such as latin1", "name"),
        Option("BINDQuotes", "how far quotes hold a cell together", "strict|loose|nobind"),
        Option("STRIPQuotes", "remove all quotes, none, or those around cells", "yes|no|default"),
        Option("MAXQUOTEDRows", "the most lines that a cell may span", "#|unlimited"),
        Option("STRINGCols", "read these columns as text", "numlist|_all"),
        Option("NUMERICCols", "read these columns as numbers, text as missing", "numlist|_all"),
        Option("DECIMALSEParator", "the decimal mark in numbers", '"char"'),
        Option("GROUPSEParator", "the mark between thousands in numbers", '"char"'),
    ),
    example="sysuse nlswork\nexport delimited panel in 1/50\nimport delimited panel, clear",
)
def import_delimited(state: State, call: Call) -> Outputs:
    """Load a CSV file or other delimited text, from a path or a web address."""
    return _import(state, call, _dialect(call.options, state.settings["type"]), ".csv")


@command(
    "insheet",
    "data",
    arguments="[names] using filename",
    qualifiers=("using",),
    options=(
        CLEAR,
        Option("Tab", "tabs stand between cells"),
        Option("Comma", "commas stand between cells"),
        Option("DELIMiter", "the character between cells", '"char"'),
        Option("Names", "the first line holds the variable names"),
        Option("NONames", "no line holds the variable names"),
        Option("Double", "store fractions as double"),
        Option("NODouble", "store fractions as float"),
        Option("case", "keep the case of the names"),
    ),
    example="sysuse nlswork\noutsheet idcode year using wages.raw\ninsheet using wages",
)
def insheet(state: State, call: Call) -> Outputs:
    """Load delimited text; the old spelling of import delimited."""
    options = call.options
    named = {"tab": "\t", "comma": ",", "delimiter": character(options, "delimiter"), None: None}
    types = {"double": "double", "nodouble": "float", None: state.settings["type"]}
    dialect = Dialect(
        delimiter=named[options.one_of("tab", "comma", "delimiter")],
        header={"names": 1, "nonames": 0, None: None}[options.one_of("names", "nonames")],
        case="preserve" if "case" in options else "lower",
        fractions=types[options.one_of("double", "nodouble")],
    )
    return _import(state, call, dialect, ".raw")


def _import(state: State, call: Call, dialect: Dialect, extension: str) -> Outputs:
    file = call.using or call.main
    name, dialect = file_name(file), replace(dialect, names=given_names(call))
    protect_data(state, call)
    with pointing_at(file):
        source = fetch(name, extension)
        data, notes, width = read_delimited(source.content, dialect)
    _check_columns(call.options, width)
    _check_spans(call.options, data)
    return imported(state, data, [*source.notes, *notes])


def _dialect(options: Options, default_type: str) -> Dialect:
    header = None
    if "varnames" in options:
        unnamed = abbreviates(options.text("varnames"), "NONames")
        header = 0 if unnamed else options.integer("varnames", 1, low=0)
    return Dialect(
        encoding=options.text("encoding") or None,
        delimiter=character(options, "delimiters"),
        header=header,
        case=case(options, "lower"),
        fractions=(options.one_of("asfloat", "asdouble") or default_type).removeprefix("as"),
        notation=_notation(options),
        strings=_columns(options, "stringcols"),
        numbers=_columns(options, "numericcols"),
        lines=_range(options, "rowrange"),
        columns=_range(options, "colrange"),
        binding=options.choice("bindquotes", ("strict", "loose", "nobind"), "strict"),
        stripping=options.choice("stripquotes", ("yes", "no", "default"), "default"),
    )


def _notation(options: Options) -> Notation | None:
    decimal, group = character(options, "decimalseparator"), character(options, "groupseparator")
    if group == (decimal or "."):
        raise options.at("groupseparator").error(198, "this is the decimal separator too")
    return Notation(decimal or ".", group or "") if decimal or group else None


def _range(options: Options, name: str) -> range:
    found = re.fullmatch(
        r"(?:([0-9]{1,15})|f)?\s*(?::\s*(?:([0-9]{1,15})|l)?)?", options.text(name)
    )
    chosen = found and range(int(found[1] or 1), int(found[2]) + 1 if found[2] else EVERY.stop)
    if not chosen or chosen.start < 1:
        raise options.at(name).error(198, f"{name}() takes a range from 1 up, as in 2:10 or 3")
    return chosen


def _columns(options: Options, name: str) -> Container[int]:
    text = options.get(name)
    if text is None:
        return ()
    return EVERY if text.text == "_all" else integers(text, low=1)


def _check_columns(options: Options, width: int) -> None:
    strings, numbers = (_columns(options, name) for name in ("stringcols", "numericcols"))
    for name, listed in (("stringcols", strings), ("numericcols", numbers)):
        if isinstance(listed, list) and max(listed) > width:
            raise options.at(name).error(125, f"the file has {counted(width, 'column')}")
    if any(at in strings and at in numbers for at in range(1, width + 1)):
        raise options.at("numericcols").error(198, "a column cannot be both text and numbers")


def _check_spans(options: Options, data: Dataset) -> None:
    if options.text("maxquotedrows", "unlimited") == "unlimited":
        return
    most = options.integer("maxquotedrows", 0, low=0)  # 0 too stands for no limit
    for name, variable in data.variables.items():
        if (
            most
            and variable.is_string
            and any(text.count("\n") >= most for text in variable.values)
        ):
            message = f"a cell of {name} spans more than {counted(most, 'line')}"
            raise options.at("maxquotedrows").error(610, message)
