"""codebook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.commands.data.showing import cell_texts, number_text
from limina.commands.data.varlists import named_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.levels import MAX_ROWS, Levels, shown_as
from limina.commands.state import State
from limina.core.arrays import Array, Bools, Floats
from limina.core.date_formats import time_unit
from limina.core.formats import general
from limina.core.missing import comparable, missing_code
from limina.data.dataset import Variable
from limina.data.storage import default_format
from limina.data.summary import moments, percentiles
from limina.data.tabulation import decimal_unit
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.layout import Band, Cell, Column, Fact, Formatted, Layout, Row
from limina.output.table import Table

_PERCENTILES = (10, 25, 50, 75, 90)
_COMPACT = (
    Column("Obs", "%15.0f", 6),
    Column("Unique", "%15.0f", 7),
    *(Column(heading, width=10) for heading in ("Mean", "Min", "Max")),
    Column("Label", left=True),
)


@command(
    "codebook",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("Compact", "show one line for each variable"),
        Option("Tabulate", "count each value if there are at most # of them; 9 by default", "#"),
        Option("mv", "say which other variables' missing values go with each one's"),
    ),
    example="sysuse nlswork\ncodebook race ln_wage\ncodebook, compact",
)
def codebook(state: State, call: Call) -> Outputs:
    """Describe each variable's type, range, missing values and distribution."""
    names, used = named_variables(state.data, call.main), Selection.of(state, call)
    state.r = {}
    if call.options.one_of("compact", "tabulate") == "compact":
        rows = tuple(_compact(used.complete(name), name) for name in names)
        return [Table(_COMPACT, rows, "Variable", stub_width=8)]
    most = call.options.integer("tabulate", 9, 0, MAX_ROWS - 27)  # 27 missing values may follow
    entries = [_entry(used, name, most, call.line) for name in names]
    if "mv" not in call.options:
        return entries
    gaps = {name: used.missing(name) for name in state.data.names if used.missing(name).any()}
    pairs = zip(entries, names, strict=True)
    return [replace(entry, footnotes=_implications(name, gaps)) for entry, name in pairs]


def _implications(name: str, gaps: Mapping[str, Bools]) -> tuple[str, ...]:
    """A line for each other variable that is never missing unless this one is."""
    return tuple(
        f"Missing: {other}==mv {'<->' if np.array_equal(theirs, gaps[name]) else '-->'} {name}==mv"
        for other, theirs in gaps.items()
        if name in gaps and other != name and gaps[name][theirs].all()
    )


def _compact(present: Selection, name: str) -> Row:
    variable = present.data.variables[name]
    found = {} if variable.is_string else moments(present[name], None, "")
    numbers = (found.get(key, np.nan) for key in ("mean", "min", "max"))
    counts = (float(len(present)), float(len(present.partition(name))))
    return Row(name, (*counts, *numbers, variable.label))


def _entry(used: Selection, name: str, most: int, at: Fragment) -> Table:
    variable, present = used.data.variables[name], used.complete(name)
    groups = present.partition(name)
    distinct = present[name][groups.first]
    facts = _facts(used, name, distinct)
    if len(groups) <= most:
        grid = _tabulation(used, name, at)
    elif variable.is_string or variable.value_label:
        grid = _examples(used, name, np.repeat(distinct, groups.sizes))
    else:
        grid = _distribution(variable, np.repeat(distinct, groups.sizes))
    title = f"{name}: {variable.label}".removesuffix(": ")
    band = Band(tuple(Fact(f"  {label}: {text}") for label, text in facts.items()))
    return Table(grid.columns, grid.rows, None, title, (band,), framed=False)


def _facts(used: Selection, name: str, distinct: Array) -> dict[str, str]:
    variable, absent = used.data.variables[name], used[name][used.missing(name)]
    facts = {"Type": f"{'String' if variable.is_string else 'Numeric'} ({variable.type})"}
    if variable.value_label:
        unlabelled = np.isin(distinct, list(used.data.labels_of(name)), invert=True).sum()
        lacking = f", with no text for {unlabelled:,} of the values" if unlabelled else ""
        facts["Label"] = variable.value_label + lacking
    if len(distinct) and not variable.is_string:
        format = _date_format(variable) or default_format(variable.type)
        ends = (number_text(end, format) for end in distinct[[0, -1]])
        facts["Range"] = f"[{','.join(ends)}]"
        facts["Units"] = general(decimal_unit(distinct, variable.type), 9)
    facts["Unique values"] = f"{len(distinct):,}"
    extended = 0 if variable.is_string else np.count_nonzero(missing_code(absent))
    blank = 'Missing ""' if variable.is_string else "Missing ."
    facts[blank] = f"{len(absent) - extended:,}/{len(used):,}"
    if extended:
        facts["Missing .*"] = f"{extended:,}/{len(used):,}"
    if variable.is_string and any(text != text.strip() for text in distinct):
        facts["Warning"] = "some values have leading or trailing blanks"
    return facts


def _date_format(variable: Variable) -> str:
    return variable.format if time_unit(variable.format) else ""


def _tabulation(used: Selection, name: str, at: Fragment) -> Layout:
    if not len(used):
        return Layout()
    levels = Levels.of(used, name, at, labelled=False)
    counts = np.bincount(levels.ids).astype(np.float64).tolist()
    return _values(used, name, levels.values, Column("Freq.", "%15.0fc", 12), counts)


def _examples(used: Selection, name: str, ordered: Array) -> Layout:
    """The values at the 20th, 40th, 60th and 80th percentiles."""
    values = ordered[np.maximum(len(ordered) * np.arange(1, 5) // 5 - 1, 0)]
    return _values(used, name, values, Column("Examples"), [None] * len(values))


def _values(
    used: Selection, name: str, values: Array, first: Column, leads: Sequence[Cell]
) -> Layout:
    variable, texts = used.data.variables[name], cell_texts(used.data, name, values, False)
    if variable.is_string:
        rows = (Row(cells=(lead, f'"{text}"')) for lead, text in zip(leads, texts, strict=True))
        return Layout((first, Column("Value", left=True)), tuple(rows))
    cells = [leads, [shown_as(value, variable.format) for value in values.tolist()]]
    columns = [first, Column("Numeric" if variable.value_label else "Value")]
    if variable.value_label:
        cells.append([used.data.labels_of(name).get(key, "") for key in comparable(values)])
        columns.append(Column("Label", left=True))
    return Layout(tuple(columns), tuple(Row(cells=row) for row in zip(*cells, strict=True)))


def _distribution(variable: Variable, ordered: Floats) -> Layout:
    found, format = moments(ordered, None, ""), _date_format(variable) or "%8.0g"
    places = [found["mean"], *percentiles(ordered, None, _PERCENTILES).values()]
    mean, *rest = (shown_as(value, format) for value in places)
    headings = ("Mean", "Std. dev.", *(f"{p}%" for p in _PERCENTILES))
    row = Row(cells=(mean, Formatted(found["sd"], "%8.0g"), *rest))
    return Layout(tuple(map(Column, headings)), (row,))
