"""export delimited, and its old spelling outsheet."""

from limina.commands.data.files.loading import REPLACE
from limina.commands.data.files.shared import EXPORT, NOLABEL, character, exported, to_export
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.delimited_writing import Style, write_delimited
from limina.language.options import Option

_DELIMITER = Option("DELIMiter", 'the character between cells, or "\\t" for a tab', '"char"')


@command(
    "export DELIMited",
    "data",
    options=(
        REPLACE,
        _DELIMITER,
        Option("NOVARnames", "leave out the line of names"),
        NOLABEL,
        Option("DATAFmt", "write numbers in their display formats, which may round them"),
        Option("Quote", "put all text in quotes, not only where they are needed"),
    ),
    example="sysuse nlswork\nexport delimited idcode year ln_wage using wages",
    **EXPORT,
)
def export_delimited(state: State, call: Call) -> Outputs:
    """Write the data as a CSV file or other delimited text."""
    options = call.options
    style = Style(
        delimiter=character(options, "delimiter") or ",",
        named="novarnames" not in options,
        labelled="nolabel" not in options,
        formatted="datafmt" in options,
        quoting="always" if "quote" in options else "needed",
    )
    data, path = to_export(state, call, ".csv")
    return exported(call, path, *write_delimited(data, style))


@command(
    "OUTSheet",
    "data",
    options=(
        REPLACE,
        Option("Comma", "put commas between cells, not tabs"),
        _DELIMITER,
        Option("NONames", "leave out the line of names"),
        NOLABEL,
        Option("NOQuote", "put no text in quotes"),
    ),
    example="sysuse nlswork\noutsheet idcode year using wages.csv, comma",
    **EXPORT,
)
def outsheet(state: State, call: Call) -> Outputs:
    """Write delimited text; the old spelling of export delimited."""
    options = call.options
    usual = "," if options.one_of("comma", "delimiter") else "\t"
    style = Style(
        delimiter=character(options, "delimiter") or usual,
        named="nonames" not in options,
        labelled="nolabel" not in options,
        quoting="never" if "noquote" in options else "always",
    )
    data, path = to_export(state, call, ".out")
    return exported(call, path, *write_delimited(data, style))
