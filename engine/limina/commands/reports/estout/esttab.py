"""esttab and estout: tables of estimates, in the spelling of Ben Jann's commands."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from limina.commands.after.estimates.memory import listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.estout import body
from limina.commands.reports.estout.cells import Cells, Element, column_headings
from limina.commands.reports.estout.eststo import TWO_STORED, stored_names
from limina.commands.reports.estout.foot import read_foot
from limina.commands.reports.estout.heads import Heads, overlaid, read_list
from limina.commands.reports.estout.options import COSMETIC, OPTIONS, Request
from limina.commands.reports.estout.words import formats, lines, nth
from limina.commands.reports.estout.writing import destination, written
from limina.commands.scope import evaluate_matrix
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.base import Note
from limina.output.layout import GAP, RULE, Cell, Column, Formatted, Row
from limina.reports.alignment import model_warnings, unstacked
from limina.reports.etable import Comparison
from limina.reports.etable_estimates import DPROBIT, Estimates, marginal_kind
from limina.reports.labels import Labels
from limina.reports.listing import Listing

_ARGUMENTS = "[names | matrix(name[, fmt() transpose])]"
# Commands whose e(b) are marginal effects already.
_OWN_EFFECTS = ("margins", "regress", "areg", "xtreg", "ivregress", "mixed")
_MATRIX = (Option("Fmt", "a format for each column", "formats"), Option("Transpose", "turn it"))


@command(
    "esttab",
    "postestimation",
    arguments=_ARGUMENTS,
    qualifiers=("using",),
    options=OPTIONS,
    example=TWO_STORED + "esttab, se label star(* 0.10 ** 0.05 *** 0.01)\n"
    "esttab using wages.tex, b(3) se(3) booktabs replace",
)
def esttab(state: State, call: Call) -> Outputs:
    """Make a table of stored estimates for publication, with t statistics and stars."""
    return _tabulate(state, call, is_esttab=True)


@command(
    "estout",
    "postestimation",
    arguments=_ARGUMENTS,
    qualifiers=("using",),
    options=OPTIONS,
    example=TWO_STORED + "estout, cells(b(star fmt(3)) se(par)) stats(N ll) legend",
)
def estout(state: State, call: Call) -> Outputs:
    """Make a table of stored estimates, with only what the options ask for."""
    return _tabulate(state, call, is_esttab=False)


def _tabulate(state: State, call: Call, is_esttab: bool) -> Outputs:
    path, format = destination(call, is_esttab)
    request = Request(state, call.options, is_esttab, format)
    request.passed_over.extend(option.name for option in COSMETIC if option.name in call.options)
    cells = Cells(request)
    if re.fullmatch(r"(m|ma|mat|matr|matri|matrix|e|r)\(\0*\)", call.main.outline):
        request, fits, models = _of_matrix(request, call.main, cells)
    else:
        fits = listed_fits(state, call.main or Fragment.of(" ".join(stored_names(state))))
        models = body.read_models(request, list(fits.values()), cells)
    table, heads = _table(request, fits, models, cells)
    outputs = written(request, call, path, table, heads, cells.legend)
    return [*outputs, *map(Note, _remarks(request, models, cells))]


def _of_matrix(
    request: Request, typed: Fragment, cells: Cells
) -> tuple[Request, Mapping[str, Fit], list[Estimates]]:
    """A matrix as one model, with a statistic for each column. It changes `cells` to those."""
    kind = typed.text.partition("(")[0]
    name, rest = typed[len(kind) + 1 : -1].partition(",")
    given = parse_options(rest, _MATRIX)
    matrix = evaluate_matrix(
        request.state, name if kind[0] == "m" else Fragment.of(f"{kind}({name})")
    )
    if "transpose" in given:
        matrix = Matrix(matrix.values.T, matrix.columns, matrix.rows)
    listed = formats(given.get("fmt"))
    cells.note, cells.lines = (
        "",
        [
            [
                Element(str(at), Formatted(math.nan, nth(listed, at, "%9.0g")), label=str(column))
                for at, column in enumerate(matrix.columns)
            ]
        ],
    )
    figures = tuple({str(at): float(x) for at, x in enumerate(row)} for row in matrix.values)
    fit = Fit(
        (), np.zeros(0), np.zeros((0, 0)), np.zeros(0, np.intp), "matrix", outcomes=(name.text,)
    )
    implied = parse_options(Fragment.of("noobs nonumbers cells(b)"), OPTIONS)
    options = Options(implied.given | request.options.given)
    model = Estimates(fit, tuple(map(Parameter, matrix.rows)), figures)
    return replace(request, options=options), {name.text: fit}, [model]


def _table(
    request: Request, fits: Mapping[str, Fit], models: list[Estimates], cells: Cells
) -> tuple[Listing, Heads]:
    options, names = request.options, list(fits)
    matches, indicated = body.chosen_matches(
        request, body.all_matches(request, models), models, cells
    )
    equations = list(dict.fromkeys(match.equation for match in matches))
    typed, _ = read_list(request, "eqlabels")
    plain = Labels(request.state.data if request.labelled else None)
    usual = [plain.variable_label(name) for name in equations]
    headings = dict(
        zip(equations, [""] * len(usual) if typed is None else overlaid(typed, usual), strict=True)
    )
    places = [(number, "") for number in range(len(models))]
    if "unstack" in options and matches:
        places, matches = unstacked(matches)
        if len({number for number, _ in places}) < len(models):
            raise LiminaError(111, "unstack needs a coefficient to show from each of the models")
        places = [(number, headings[equation]) for number, equation in places]
    owners = [number for number, _ in places]
    dummies = _dummies(models) if "margin" in options else set()
    statistics = cells.restricted(matches, owners)
    shown = [column_headings(statistics, place) for place in range(len(places))]
    width = max(map(len, statistics), default=1)
    kept = [place * width + at for place, run in enumerate(shown) for at in run]
    gaps = request.switch(
        "gaps", request.dressed and len(statistics) > 1 and "cells" not in options
    )
    ruled = request.switch("lines", "plain" not in options)
    comparison = Comparison(
        [models[number] for number in owners],
        body.read_labels(request, matches, {} if "unstack" in options else headings, dummies),
        statistics,
        name_equations=True,
        gaps=gaps and request.format != "tab",
        ruled=request.switch("eqlines", ruled),
        above=body.reference_rows(request, matches, len(owners), width, kept),
    )

    def spread(by_model: Sequence[Cell]) -> tuple[Cell, ...]:
        """Put each model's cell in the first of its columns."""
        column_owners = [owners[at // width] for at in kept]
        firsts = {column_owners.index(number): cell for number, cell in enumerate(by_model)}
        return tuple(map(firsts.get, range(len(kept))))

    rows = [
        replace(row, cells=tuple(row.cells[at] for at in kept)) if row.cells else row
        for row in comparison.rows(matches)
    ]
    for label, marks in indicated:
        rows += [GAP] if comparison.gaps and rows else []
        rows.append(Row(label, spread(marks), key=(label, "")))
    measures = read_foot(request, cells.format, cells.stars)
    foot = [
        Row(row.label, spread([row.cell(fit) for fit in fits.values()]), key=(row.label, ""))
        for row in measures
    ]
    starred_foot = any(measure.stars for row in measures for measure in row.measures)
    columns = [
        Column(
            "",
            marks=cells.stars.width
            if starred_foot and at == min(run)
            else comparison.mark_width(at),
            key=tuple(filter(None, [names[number], equation, heading if width > 1 else ""])),
        )
        for (number, equation), run in zip(places, shown, strict=True)
        for at, heading in run.items()
    ]
    notes = _notes(request, cells, bool(dummies)) + model_warnings(list(fits.values()), names)
    if "margin" in options:
        notes += [
            f"Warning ({name}): these are coefficients, since mfx was not run."
            for name, fit in fits.items()
            if not marginal_kind(fit) and fit.command not in _OWN_EFFECTS
        ]
    heads = Heads(request, fits, places, shown)
    table = Listing.of(
        heads.tiers,
        columns,
        [*rows, RULE, *foot] if rows and foot else [*rows, *foot],
        title=options.text("title"),
        footnotes=tuple(notes),
        feet=len(foot) if rows else 0,
    )
    return table, heads


def _dummies(models: Sequence[Estimates]) -> set[str]:
    """The regressors for which `mfx` or `dprobit` gave the effect of a change from 0 to 1."""
    found = set()
    for model in models:
        by_dprobit = marginal_kind(model.fit) == DPROBIT
        keys = ("dummy", DPROBIT) if by_dprobit else ("Xmfx_dummy", "Xmfx_dydx")
        flags, effects = map(model.fit.details.get, keys)
        if isinstance(flags, str) and isinstance(effects, Matrix):
            marked = zip(effects.columns, flags.split(), strict=False)
            found |= {name.name for name, flag in marked if flag == "1"}
    return found


def _notes(request: Request, cells: Cells, has_dummies: bool) -> list[str]:
    options, notes = request.options, []
    explained = request.switch("notes", request.dressed and "cells" not in options)
    if "note" in options:
        notes += lines(options.get("note"))
    elif explained:
        kinds = {"eform": "Exponentiated coefficients", "margin": "Marginal effects"}
        said = [text for name, text in kinds.items() if name in options]
        notes.append("; ".join(filter(None, [*said, cells.note])))
    if request.switch("legend", explained):
        if has_dummies:
            notes.append("(d) for discrete change of dummy variable from 0 to 1")
        if any(statistic.stars.rules for statistic in cells.statistics):
            notes.append(cells.legend)
    for listed in options.all("addnotes"):
        notes += lines(listed)
    return [note for note in notes if note]


def _remarks(request: Request, models: Sequence[Estimates], cells: Cells) -> list[str]:
    """Notes for the log on what the table does not show as it was asked to."""
    remarks = []
    known = {name for model in models for figures in model.figures for name in figures}
    if "cells" in request.options or "main" in request.options:
        absent = {statistic.name for statistic in cells.statistics} - known - {"ci", "."}
        remarks += [
            f"note: none of these estimates has a vector e({name})" for name in sorted(absent)
        ]
    if passed_over := list(dict.fromkeys(request.passed_over)):
        remarks.append(f"note: these options were passed over: {', '.join(passed_over)}")
    return remarks
