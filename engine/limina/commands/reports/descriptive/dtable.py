"""dtable."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.survey.sample import read_survey
from limina.commands.reports.collect.collection import TagLevel
from limina.commands.reports.descriptive import shared
from limina.commands.reports.descriptive.cell_texts import TEST, TESTS, CellTexts
from limina.commands.reports.descriptive.comparisons import Comparison
from limina.commands.reports.descriptive.crossing import (
    declare_levels,
    factor_figures,
    factor_tags,
)
from limina.commands.reports.descriptive.shared import (
    FREQUENCIES,
    OF_FACTORS,
    SUMMARIES,
    TOTAL,
    Gathered,
    style_rule,
)
from limina.commands.reports.summaries.levels import Levels, heading
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.fitting.options import Survey
from limina.fitting.survey_sample import SurveySample
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.language.varlist import varname
from limina.output.base import Note

_STATISTICS, _SAMPLE = "_dtable_stats", "_N"  # Stata's names in a collection
_LISTED = Option("STATistics", "", "names")
_BY = tuple(
    Option(spelling, "")
    for name in ("TESTs", "TESTNOTEs", "TOTals", "MISSing")
    for spelling in (name, f"NO{name}")
)
_UNDRAWN = ("titlestyles", "notestyles", "style", "halign")


@dataclass(frozen=True)
class _Summarized:
    """What is to be shown of one variable."""

    kind: str  # "continuous" or "factor"
    statistics: tuple[str, ...]
    test: str
    levels: tuple[int, ...] | None = None  # those of a factor that get a row; None for all


@command(
    "dtable",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    weights=("fweight", "aweight", "iweight", "pweight"),
    options=(
        Option("by", "a column for each group; suboptions tests, nototals, missing", "varname"),
        *(
            Option(spelling, f"{what}; suboptions statistics(), test()", "[varlist]", repeat=True)
            for spelling, what in (("CONTinuous", "continuous variables"), ("FACTor", "factors"))
        ),
        Option("SAMPle", "the first row; suboption statistics()", "[label]", bare=True),
        Option("NOSAMPle", "leave out that row"),
        Option("define", "join statistics; suboption delimiter()", "name = names", repeat=True),
        Option("COLumn", "headings: summary(), total(), test() and by(hide)", "suboptions"),
        Option("svy", "use the weights and the design that svyset declared"),
        Option("SUBpop", "with svy: describe this subpopulation", "[varname] [if exp]"),
        Option("LISTwise", "use only the rows in which no variable is missing"),
        Option("NOLISTwise", "use every value that is present, as is the default"),
        Option("NOVARLABel", "show variable names"),
        Option("NOFVLABel", "show the levels of factors, not their value labels"),
        *shared.OPTIONS,
        *(Option(name, "not drawn", "text") for name in _UNDRAWN),
    ),
    example="sysuse nlswork\ndtable age ln_wage i.race, by(union, tests) nformat(%6.2f mean sd)",
)
def dtable(state: State, call: Call) -> Outputs:
    """Describe a sample as a paper's first table does, by groups and with tests if wanted."""
    options, data, cells = call.options, state.data, CellTexts(call.options)
    variables = _read_variables(state, call, cells)
    word, rest = text.partition(",") if (text := options.get("by")) else (None, None)
    by, switches = varname(word.strip(), data.variables) if word else "", parse_options(rest, _BY)
    if by in ("var", "result", "cmdset"):
        raise options.at("by").error(198, f"dtable reserves the name {by}; rename the variable")
    used, survey, selected = _sample(state, call)
    if options.one_of("listwise", "nolistwise") == "listwise":
        used = used.complete(*variables)
    if by and "missing" not in switches:
        used = used.complete(by)
    if not len(used):
        raise LiminaError(2000, "no observations")
    titles = parse_options(
        options.get("column"),
        [Option(name, "", "text") for name in ("SUMMary", "TOTal", "test", "by")],
    )
    gathered, dimension = Gathered(), by or "_dtable_column"
    columns: list[tuple[list[str], Ints]] = []  # the names of some columns, and each row's column
    if by:
        groups = Levels.of(used, by, call.line, "nofvlabel" not in options, limit=100)
        names = declare_levels(gathered, groups, titles.text("total", "Total"))
        columns.append((names, groups.ids))
    if "nototals" not in switches:
        gathered.declare(dimension, TOTAL, TagLevel(titles.text("summary", "Summary")))
        columns.append(([TOTAL], np.zeros(len(used), np.intp)))
    first_rows = _add_statistics(gathered, used, dimension, columns, variables, call, cells)
    tested = {name: variables[name].test for name in first_rows if "tests" in switches}
    tested = {name: test for name, test in tested.items() if test != "none"}
    comparison = Comparison(used, by, selected, survey)
    for name, test in tested.items():
        column = gathered.declare(by, TEST, TagLevel(titles.text("test", "Test")))
        result = gathered.declare("result", TEST, TagLevel())
        shown = cells.p_text(test, comparison.p_value(name, test))
        gathered.add(shown, {by: column, "var": first_rows[name], "result": result})
    if not gathered.items:
        raise call.line.error(100, "name the variables to describe")
    collection = gathered.collection(options, [(("var", ()),), ((dimension, ()),), ()])
    if by and titles.choice("by", ("label", "hide"), "label") == "label":
        collection = replace(
            collection,
            titles={by: by if "novarlabel" in options else heading(data, by)},
            headers=(style_rule(by, (), "title", "label"),),
        )
    found = shared.keep_and_lay_out(state, collection, options, "DTable")
    notes = [] if "notestnotes" in switches or not tested else [_test_note(by, tested)]
    if "place" in _read_sample(options)[1]:
        notes.append(Note("note: Limina does not draw place(); the sample size is a row"))
    return [*notes, *shared.finished(found, options, _UNDRAWN)]


def _read_variables(state: State, call: Call, cells: CellTexts) -> dict[str, _Summarized]:
    """The variables in their order. An option with no variables sets the default of its kind."""
    usual = {
        "continuous": _Summarized("continuous", ("mean", "sd"), "regress"),
        "factor": _Summarized("factor", ("fvfrequency", "fvpercent"), "pearson"),
    }

    def amended(before: _Summarized, given: Options) -> _Summarized:
        test = given.choice("test", TESTS[before.kind], before.test).replace("exact", "fisher")
        spellings, listed = (
            OF_FACTORS if before.kind == "factor" else SUMMARIES,
            given.get("statistics"),
        )
        statistics = cells.read(listed, spellings) if listed else before.statistics
        return replace(before, statistics=statistics, test=test)

    lists = [("", call.main, Options())]
    for kind in (name for name in call.options if name in usual):
        for text in filter(None, call.options.all(kind)):
            listed, rest = text.partition(",")
            given = parse_options(rest, [_LISTED, Option("test", "", "name")])
            if listed:
                lists.append((kind, listed, given))
            else:
                usual[kind] = amended(usual[kind], given)
    variables: dict[str, _Summarized] = {}
    for kind, listed, given in sorted(lists, key=lambda item: item[1].start):
        for atom, *others in parse_terms(listed, state.data.variables):
            if others:
                raise listed.error(198, "dtable takes no interactions; see egen's group()")
            wanted = amended(usual[kind or ("factor" if atom.factor else "continuous")], given)
            before = variables.get(atom.variable, wanted)
            if before.kind != wanted.kind:
                raise listed.error(198, f"{atom.variable} is both continuous and a factor")
            levels = atom.levels and (*(before.levels or ()), *atom.levels)
            variables[atom.variable] = replace(wanted, levels=levels or before.levels)
    return variables


def _read_sample(options: Options) -> tuple[str, Options]:
    """The label and the suboptions in `sample()`."""
    label, rest = (options.get("sample") or Fragment.of("")).partition(",")
    given = parse_options(rest, [_LISTED, Option("place", "", "where")])
    return label.strip().unquoted() or "N", given


def _sample(state: State, call: Call) -> tuple[Selection, Survey | None, Bools | None]:
    """The rows to describe; and under svy the design, with the rows that `if` and `in` select."""
    if "svy" not in call.options:
        call.options.refuse(["subpop"], "needs the option svy")
        return Selection.of(state, call), None, None
    if call.weight:
        raise call.weight.whole.error(101, "under svy, the weights are those of svyset")
    survey = read_survey(state, call.options)
    if survey.declared["posts"]:
        raise call.options.at("svy").error(459, "dtable does not poststratify; svy: mean does")
    selected = selected_rows(state, call)
    sample = SurveySample.of(state.data, survey, survey.declared["vce"], selected)
    rows = np.flatnonzero(sample.eligible & sample.inside & (sample.weights > 0))
    return Selection(state.data, rows, sample.weights[rows], "pweight"), survey, selected


_Row = tuple[str, tuple[str, ...], Mapping[str, Floats]]  # its var, statistics and their values


def _add_statistics(
    gathered: Gathered,
    used: Selection,
    dimension: str,
    columns: list[tuple[list[str], Ints]],
    variables: Mapping[str, _Summarized],
    call: Call,
    cells: CellTexts,
) -> dict[str, str]:
    """Fill the columns, and return each variable's first row, where its test is to stand."""
    result, first_rows = gathered.declare("result", _STATISTICS, TagLevel()), dict[str, str]()
    for names, ids in columns:
        rows = list(_sample_row(gathered, used, ids, call.options, cells))
        for name, wanted in variables.items():
            if variable_rows := list(_rows(gathered, used, ids, name, wanted, call, cells)):
                first_rows[name] = variable_rows[0][0]
                rows += variable_rows
        for var, statistics, figures in rows:
            for at, level in enumerate(names):
                shown = cells.text(statistics, {key: row[at] for key, row in figures.items()})
                gathered.add(shown, {dimension: level, "var": var, "result": result})
    return first_rows


def _sample_row(
    gathered: Gathered, used: Selection, ids: Ints, options: Options, cells: CellTexts
) -> Iterator[_Row]:
    if options.one_of("sample", "nosample") == "nosample":
        return
    label, given = _read_sample(options)
    weights = np.bincount(ids, used.weights).astype(np.float64)
    counted = used.kind in ("", "fweight")
    statistics = ("frequency" if counted else "sumw", *["percent"] * ("by" in options))
    if listed := given.get("statistics"):
        statistics = cells.read(listed, FREQUENCIES)
    figures = {
        "frequency": weights if counted else np.bincount(ids).astype(np.float64),
        "sumw": weights,
        "proportion": weights / weights.sum(),
        "percent": 100 * weights / weights.sum(),
    }
    yield gathered.declare("var", _SAMPLE, TagLevel(label)), statistics, figures


def _rows(
    gathered: Gathered,
    used: Selection,
    ids: Ints,
    name: str,
    wanted: _Summarized,
    call: Call,
    cells: CellTexts,
) -> Iterator[_Row]:
    """A continuous variable's row, or one for each level of a factor."""
    title = name if "novarlabel" in call.options else heading(used.data, name)
    groups = int(ids.max()) + 1
    if wanted.kind == "continuous":
        aggregate = used.aggregate(name, ids, groups)
        figures = {one: shared.summary(aggregate, one) for one in cells.members(wanted.statistics)}
        yield gathered.declare("var", name, TagLevel(title)), wanted.statistics, figures
        return
    levels, figures = factor_figures(used, name, call.line, ids, groups)
    for at, var in enumerate(
        factor_tags(gathered, levels, title, "nofvlabel" not in call.options)
    ):
        if wanted.levels is None or levels.values[at] in wanted.levels:
            yield var, wanted.statistics, {key: values[at] for key, values in figures.items()}


def _test_note(by: str, tested: Mapping[str, str]) -> Note:
    lines = []
    for test in dict.fromkeys(tested.values()):
        *others, last = (name for name in tested if tested[name] == test)
        listed = ", ".join(others) + "," * (len(others) > 1) + " and " * bool(others) + last
        lines.append(f"note: using test {test} across levels of {by} for {listed}.")
    return Note("\n".join(lines))
