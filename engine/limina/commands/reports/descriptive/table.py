"""table, in the syntax of Stata 17 and in the one before it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.collect.collection import Collection, StyleRule
from limina.commands.reports.descriptive import shared
from limina.commands.reports.descriptive.crossing import NO_VARIABLE, Statistic, gather
from limina.commands.reports.descriptive.ruled_table import RuledTable
from limina.commands.reports.descriptive.shared import (
    FREQUENCIES,
    OF_FACTORS,
    SUMMARIES,
    Gathered,
    read_statistic,
    style_rule,
    typed_option,
)
from limina.commands.reports.summaries.levels import Levels
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.language.varlist import varlist, varname

_KEYWORDS = ("result", "var")  # the dimensions that are not variables
_NEWER = (
    Option("STATistic", "a statistic to show", "name [varlist][, across(varlist)]", repeat=True),
    Option("TOTals", "show only these margins, such as a b a#b", "margins"),
    Option("NOTOTals", "show no totals"),
)
_OLDER = (
    Option("Contents", "older syntax: what the cells hold, such as freq mean x sd x", "list"),
    Option("by", "older syntax: variables that stand over the rows", "varlist"),
    Option("row", "older syntax: add a row of totals"),
    Option("COLumn", "older syntax: add a column of totals"),
    Option("SColumn", "older syntax: add totals over the third variable"),
    Option("Format", "older syntax: the format of the cells", "%fmt"),
    Option("cw", "older syntax: use only the rows in which no variable is missing"),
    Option("CONcise", "older syntax: leave out empty rows, as is always done"),
)
_UNDRAWN = (
    *(Option(name, "older syntax: not drawn") for name in ("CENter", "Left")),
    *(
        Option(name, "older syntax: not drawn", "#")
        for name in ("CELLwidth", "CSEPwidth", "SCSEPwidth", "STUBwidth")
    ),
)
_OLDER_NAMES = {
    **dict.fromkeys(("f", "fr", "fre", "freq"), "frequency"),
    **dict.fromkeys(("m", "me", "mea", "mean"), "mean"),
    "n": "count",
    "sum": "total",
    "rawsum": "rawtotal",
}
_FORMATS = {
    "%12.0fc": ("frequency", "count", "fvfrequency", "fvrawfrequency"),
    "%9.2f": ("percent", "fvpercent"),
    "%9.4f": ("proportion", "fvproportion"),
}
_UNNAMED_STYLES = ("table-1", "table-tab2")  # those that do not name the statistics


@dataclass(frozen=True)
class _Design:
    parts: list[list[str]]  # the dimensions of the rows, of the columns and of the tables
    margins: list[frozenset[str]]  # for each set of cells, the variables that are not totalled
    statistics: list[Statistic]


@command(
    "table",
    "data",
    arguments="(rows) [(columns) [(tables)]]",
    qualifiers=("if", "in"),
    weights=("fweight", "aweight", "iweight", "pweight"),
    by="repeated",
    options=(
        *_NEWER,
        Option("Missing", "treat missing values as categories; not in the older syntax"),
        Option("style", "table-1 or table-tab2, which do not name the statistics", "name"),
        *shared.OPTIONS,
        *_OLDER,
        *_UNDRAWN,
    ),
    example="sysuse nlswork\ntable race union, statistic(mean ln_wage) nformat(%5.2f)\n"
    "table race, contents(freq mean hours sd hours) row",
)
def table(state: State, call: Call) -> Outputs:
    """Show frequencies or statistics for each combination of some variables."""
    options, data = call.options, state.data
    older = [option.name for option in (*_OLDER, *_UNDRAWN) if option.name in options]
    if older:
        options.refuse([option.name for option in _NEWER], f"cannot be combined with {older[0]}")
    design = (_older_design if older else _newer_design)(data, call)
    names = _variables(design.parts)
    if len(set(names)) < len(names) or "cmdset" in names:
        raise call.main.error(198, "each variable may stand only once, and none be named cmdset")
    used = Selection.of(state, call)
    if older or "missing" not in options:
        used = used.complete(*names)
    if "cw" in options:
        used = used.complete(*filter(None, (wanted.variable for wanted in design.statistics)))
    if not len(used):
        raise LiminaError(2000, "no observations")
    crossed = [Levels.of(used, name, call.main) for name in names]
    gathered = gather(used, crossed, design.margins, design.statistics)
    if not gathered.items:
        raise LiminaError(2000, "no observations have values to show")
    collection = replace(
        gathered.collection(options, _layout(design, gathered)),
        titles={levels.name: levels.heading for levels in crossed},
    )
    style = options.text("style")
    found = shared.keep_and_lay_out(state, _styled(collection, design, options), options, "Table")
    ruled = [RuledTable.of(one, spaced=style == "table-tab2") for one in found]
    undrawn = [option.name for option in _UNDRAWN]
    undrawn += [] if style in (*_UNNAMED_STYLES, "table") else ["style"]
    return shared.finished([*ruled], options, [*undrawn, "missing"] if older else undrawn)


def _variables(parts: list[list[str]]) -> list[str]:
    return [name for part in parts for name in part if name not in _KEYWORDS]


def _margins(names: list[str], totalled: list[str]) -> list[frozenset[str]]:
    """The cells themselves, and their totals over each subset of `totalled`."""
    subsets = (
        subset for size in range(len(totalled) + 1) for subset in combinations(totalled, size)
    )
    return [frozenset(names) - set(subset) for subset in subsets]


def _newer_design(data: Dataset, call: Call) -> _Design:
    options, parts = call.options, list[list[str]]()

    def dimensions(text: Fragment) -> Iterator[str]:
        for word in (piece for crossed in text.words() for piece in crossed.split("#")):
            bare = word[2:] if word.text.startswith("i.") else word
            yield from [word.text] if word.text in _KEYWORDS else varlist(bare, data.variables)

    for found in re.finditer(r"\(\0*\)|[^\s(]+", call.main.outline):
        word = call.main[found.start() : found.end()]
        inside = word.inside()
        parts += (
            [[name] for name in dimensions(word)] if inside is None else [[*dimensions(inside)]]
        )
    if len(parts) > 3:
        raise call.main.error(103, "a table has rows, columns and tables; group variables in ()")
    parts += [[] for _ in range(3 - len(parts))]
    names = _variables(parts)
    margins = _margins(names, [] if options.one_of("totals", "nototals") else names)
    for word in listed.words() if (listed := options.get("totals")) else ():
        kept = [] if word.text == "_cons" else word.split("#")
        margins.append(frozenset(_among(names, piece, data) for piece in kept))
    statistics: dict[tuple[str, str], Statistic] = {}
    for text in filter(None, options.all("statistic")):
        for wanted in _read_statistics(text, names, data):
            if (
                statistics.setdefault((wanted.name, wanted.variable), wanted).across
                != wanted.across
            ):
                raise text.error(198, f"a table may have only one {wanted.name}")
    if not (names or statistics):
        raise call.line.error(100, "name the variables to cross, or give a statistic()")
    counted = call.weight is None or call.weight.kind == "fweight"
    usual = Statistic("frequency" if counted else "sumw", call.line)
    return _Design(parts, list(dict.fromkeys(margins)), list(statistics.values()) or [usual])


def _among(names: list[str], word: Fragment, data: Dataset) -> str:
    if (name := varname(word, data.variables)) not in names:
        raise word.error(198, f"{name} is not among the variables of the table")
    return name


def _read_statistics(text: Fragment, names: list[str], data: Dataset) -> list[Statistic]:
    main, rest = text.partition(",")
    word, listed = main.first_word()
    spellings = [*FREQUENCIES, *SUMMARIES, *OF_FACTORS]
    name = "count" if word.text in ("n", "N") else read_statistic(word, spellings)
    is_share = name in ("percent", "proportion")
    given = parse_options(rest, [Option("ACRoss", "", "varlist"), Option("total", "")] * is_share)
    given.one_of("across", "total")
    if name in map(str.lower, FREQUENCIES):
        if listed:
            raise listed.error(101, f"{name} takes no variables; see fvpercent and count")
        over = given.get("across")
        words = [] if over is None else [part for one in over.words() for part in one.split("#")]
        across = tuple(_among(names, piece, data) for piece in words)
        return [Statistic(name, text, across=across or None)]
    if not listed:
        raise text.error(100, f"{name} needs variables")
    if name.startswith("fv"):
        listed = Fragment.of(re.sub(r"\bi\.", "", listed.text)) if "i." in listed.text else listed
    variables = varlist(listed, data.variables, operators=True)
    return [Statistic(name, text, variable) for variable in variables]


def _older_design(data: Dataset, call: Call) -> _Design:
    options, names = call.options, varlist(call.main, data.variables)
    if not 1 <= len(names) <= 3:
        raise call.line.error(103 if names else 100, "table takes one, two or three variables")
    outer = varlist(text, data.variables) if (text := options.get("by")) else []
    if reserved := {*names, *outer} & set(_KEYWORDS):
        raise call.line.error(
            198, f"table reserves the name {reserved.pop()}; rename the variable"
        )
    pairs = zip(names, ("row", "column", "scolumn"), strict=False)
    totalled = [name for name, option in pairs if option in options]
    statistics, words = {}, iter((options.get("contents") or Fragment.of("freq")).words())
    for word in words:
        typed = word.text.lower()
        name = _OLDER_NAMES.get(typed) or read_statistic(word, SUMMARIES)
        if name == "frequency":
            statistics["Freq."] = Statistic(name, word, title="Freq.")
        elif (subject := next(words, None)) is None:
            raise word.error(198, f"{word} needs a variable after it")
        else:
            variable = varname(subject, data.variables)
            short = {"count": "N", "median": "med", "total": "sum", "rawtotal": "rawsum"}
            title = f"{short.get(name, name)}({variable})"
            statistics[title] = Statistic(name, word, variable, title=title)
    parts = [[*outer, names[0]], names[:0:-1], []]
    return _Design(parts, _margins([*outer, *names], totalled), list(statistics.values()))


def _layout(design: _Design, gathered: Gathered) -> list[tuple[tuple[str, tuple[str, ...]], ...]]:
    """The dimensions as typed. Those that tell the statistics apart are added where needed."""
    rows, columns, tables = (list(part) for part in design.parts)
    placed = {*rows, *columns, *tables}
    needed = [name for name in _KEYWORDS if len(gathered.levels.get(name, ())) > 1]
    if any(wanted.name.startswith("fv") for wanted in design.statistics):
        needed = list(dict.fromkeys([*needed, "var"]))
    if not (columns or needed):
        needed = ["result"]
    (columns if rows and not columns else rows).extend(
        name for name in needed if name not in placed
    )
    return [tuple((name, ()) for name in part) for part in (rows, columns, tables)]


def _styled(collection: Collection, design: _Design, options: Options) -> Collection:
    headers = [style_rule(name, (), "title", "label") for name in collection.titles]
    headers.append(style_rule("var", [NO_VARIABLE], "level", "hide"))
    if options.text("style") in _UNNAMED_STYLES:
        headers.append(style_rule("result", (), "level", "hide"))
    cells = [
        style_rule("result", [wanted.title or wanted.name], "nformat", format)
        for format, names in _FORMATS.items()
        for wanted in design.statistics
        if wanted.name in names
    ]
    looks = shared.read_looks(options, collection.levels.get("result", ()))
    if "format" in options:
        # As in Stata, the format leaves counts alone.
        counts = ("frequency", "count")
        others = [wanted.title for wanted in design.statistics if wanted.name not in counts]
        look = typed_option("nformat", options.number_format("format", ""))
        looks.append((others, look))
    cells += [StyleRule(((("result", tuple(named)),),), look) for named, look in looks]
    return replace(collection, headers=tuple(headers), cells=tuple(cells))
