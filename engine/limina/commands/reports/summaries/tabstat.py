"""tabstat."""

import re

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.levels import Levels, shown_as
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.data.dataset import Dataset
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options
from limina.language.varlist import varlist, varname
from limina.output.layout import RULE, Band, Cell, Column, Fact, Row
from limina.output.table import Table

MAX_CELLS = 100_000
_HEADINGS = {
    "MEan": "Mean",
    "COunt": "N",
    "SUm": "Sum",
    "MAx": "Max",
    "MIn": "Min",
    "Range": "Range",
    "sd": "SD",
    "Variance": "Variance",
    "cv": "CV",
    "SEMean": "se(mean)",
    "SKewness": "Skewness",
    "Kurtosis": "Kurtosis",
    "iqr": "IQR",
}
_ALIASES = {"n": ["count"], "median": ["p50"], "q": ["p25", "p50", "p75"]}


@command(
    "tabstat",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    by="repeated",
    weights=("aweight", "fweight"),
    options=(
        Option("Statistics", "which to show, such as mean sd n min p50 max", "names"),
        Option("stats", "the same as statistics()", "names"),
        Option("by", "show them for each value of this variable", "varname"),
        Option("Columns", "what the columns are: variables or statistics", "which"),
        Option("Format", "use this format, or with none each variable's own", "%fmt", bare=True),
        Option("CASEwise", "use only the rows in which no variable is missing"),
        Option("NOTotal", "with by(): leave out the total"),
        Option("Missing", "with by(): treat its missing values as groups"),
        Option("NOSEParator", "with by(): draw no rules between groups"),
        Option("LOngstub", "with by(): name the statistic or variable in every row"),
        Option("VArwidth", "allowed; names are shown in full", "#"),
        Option("LAbelwidth", "allowed; the stub is as wide as its labels", "#"),
        Option("save", "keep the statistics in r()"),
    ),
    example="sysuse nlswork\ntabstat ln_wage hours, by(race) statistics(mean sd n)",
)
def tabstat(state: State, call: Call) -> Outputs:
    """Show chosen statistics of several variables, for each group if wanted."""
    options, names = call.options, varlist(call.main, state.data.variables)
    if not names:
        raise call.line.error(100, "name the variables to summarize")
    statistics = read_statistics(options.get(options.one_of("statistics", "stats") or ""))
    word = options.get("by") or None
    by = "" if word is None else varname(word, state.data.variables)
    used = Selection.of(state, call)
    if "casewise" in options:
        used = used.complete(*names)
    used = used.complete(by) if by and "missing" not in options else used
    if not len(used):
        raise LiminaError(2000, "no observations")
    labels, blocks = list[str](), list[Floats]()
    if word is None:
        options.refuse(["nototal", "missing"], "needs the option by()")
    else:
        levels = Levels.of(used, by, word, limit=MAX_CELLS // (len(names) * len(statistics)))
        labels += levels.texts
        blocks += statistic_blocks(used, names, list(statistics), levels.ids, len(levels))
    results: dict[str, Result] = {}
    for number, (label, block) in enumerate(zip(labels, blocks, strict=True), 1):
        results[f"name{number}"] = label
        results[f"Stat{number}"] = Matrix.of(block, statistics.values(), names)
    if "nototal" not in options:
        labels.append("Total")
        blocks += statistic_blocks(used, names, list(statistics), None, 1)
        results["StatTotal"] = Matrix.of(blocks[-1], statistics.values(), names)
    state.r = results if "save" in options else {}
    formats = [_format(options, state.data.variables[name].format) for name in names]
    cells = [[list(map(shown_as, row, formats)) for row in block.tolist()] for block in blocks]
    return [_table(state.data, cells, labels, names, list(statistics.values()), by, options)]


def read_statistics(text: Fragment | None) -> dict[str, str]:
    """The heading of each statistic asked for."""
    names = []
    for word in text.items() if text else ():
        if word.text in _HEADINGS.values():  # as the table spells it, such as N
            names += [name.lower() for name, heading in _HEADINGS.items() if heading == word.text]
        elif re.fullmatch(r"p[1-9][0-9]?", word.text):
            names.append(word.text)
        else:
            name = keyword(word, [*_HEADINGS, "n", "MEDian", "q"], "a statistic besides p1 to p99")
            names += _ALIASES.get(name, [name])
    headings = {spelling.lower(): heading for spelling, heading in _HEADINGS.items()}
    return {name: headings.get(name, name) for name in names or ["mean"]}


def statistic_blocks(
    used: Selection, names: list[str], statistics: list[str], ids: Ints | None, groups: int
) -> list[Floats]:
    """For each group, an array of shape (statistics, variables)."""
    aggregates = (used.aggregate(name, ids, groups) for name in names)
    return list(
        np.array([list(map(aggregate.statistic, statistics)) for aggregate in aggregates]).T
    )


def _format(options: Options, variable_format: str) -> str:
    return options.number_format("format", variable_format if "format" in options else "")


def _table(
    data: Dataset,
    cells: list[list[list[Cell]]],
    groups: list[str],
    names: list[str],
    statistics: list[str],
    by: str,
    options: Options,
) -> Table:
    """`cells` is (groups, statistics, variables)."""
    default = "variables" if len(names) > 1 else "statistics"
    stub, across, down, lead = "Stats", names, statistics, "Summary statistics"
    if options.choice("columns", ["Variables", "Statistics", "stats"], default) != "variables":
        stub, across, down, lead = "Variable", statistics, names, "Summary for variables"
        cells = [list(map(list, zip(*block, strict=True))) for block in cells]
    named, rows = "longstub" in options and bool(by), list[Row]()
    between = len(down) > 1 and "noseparator" not in options
    for at, (group, block) in enumerate(zip(groups, cells, strict=True)):
        total = at == len(groups) - 1 and "nototal" not in options
        if at > 0 and (between or total):
            rows.append(RULE)
        for number, (name, values) in enumerate(zip(down, block, strict=True)):
            key = (group, name) if by and len(down) > 1 else (group if by else name,)
            label = "" if by and number else key[0]
            rows.append(Row(label, (name, *values) if named else tuple(values), key=key))
    columns = tuple(Column(text, width=10) for text in ([stub, *across] if named else across))
    if not by:
        return Table(columns, tuple(rows), stub)
    group = f"Group variable: {by} ({data.variables[by].label})".removesuffix(" ()")
    legend = Band((Fact(f"{lead}: {', '.join(down)}"), Fact(group)))
    return Table(columns, tuple(rows), by, above=(legend,), stub_width=8)
