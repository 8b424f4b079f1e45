"""etable: a table of estimates for publication."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS, margins_as_fit
from limina.commands.after.estimates.memory import (
    ACTIVE,
    TITLE,
    TWO_FITS,
    active_name,
    listed_fits,
)
from limina.commands.after.estimates.picking import picked
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import LEVEL
from limina.commands.models.shared.report import shown_table
from limina.commands.models.shared.style import read_style
from limina.commands.reports.etable.cells import measure_rows, read_stars, read_statistics
from limina.commands.reports.etable.recipe import ModelColumn, Recipe
from limina.commands.reports.exporting import EXPORT, export
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import listed_names
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.table import Table
from limina.reports.alignment import Match
from limina.reports.etable import Comparison, matched_parameters
from limina.reports.etable_estimates import Estimates
from limina.reports.fit_table import as_shown, fit_lines
from limina.reports.labels import Labels
from limina.reports.stars import NO_STARS, Stars

_SOURCES = (
    Option("ESTimates", "the stored estimates to show; by default the active ones", "names"),
    Option("margins", "show the results of the last margins, contrast or pwcompare"),
    Option("append", "add the estimates to the last table, whose options still hold"),
    Option("replay", "show the last table again, with these options added to its own"),
)
_OPTIONS = (
    Option("COLumn", "the headings: depvar, dvlabel, estimates, index, command, title", "kind"),
    Option("keep", "show only these coefficients, in this order", "coefficients"),
    Option("drop", "leave out these coefficients", "coefficients"),
    Option("EQuations", "show only these equations", "names"),
    Option(
        "cstat",
        "a row for each coefficient: _r_b, _r_se, _r_z, _r_p, _r_ci, _r_lb or _r_ub; "
        "suboptions nformat(), sformat(), cidelimiter()",
        "statistic[, suboptions]",
        repeat=True,
    ),
    Option(
        "mstat",
        "a row at the foot: a scalar of e(), N_g, aic, bic, or name=exp; "
        "suboptions nformat(), sformat(), label()",
        "statistic[, suboptions]",
        repeat=True,
    ),
    Option("stars", 'p-values and their marks, as in .05 "*"; suboption attach()', "pairs"),
    Option("SHOWSTARs", "mark significant estimates"),
    Option("NOSHOWSTARs", "mark none, as is the default"),
    Option("SHOWSTARSNote", "explain the marks below the table"),
    Option("NOSHOWSTARSNote", "do not explain them, as is the default"),
    Option("showeq", "name the equations, as is the default if there are several"),
    Option("NOSHOWEQ", "do not name the equations"),
    Option("VARLABel", "show variable labels, as is the default"),
    Option("NOVARLABel", "show variable names"),
    Option("FVLABel", "show the value labels of factors, as is the default"),
    Option("NOFVLABel", "show the levels of factors"),
    Option("eform", "show exp(b) for each model's first equation"),
    LEVEL,
    Option("TItle", "a title above the table", "text"),
    Option("NOTEs", "a note below the table", "text", repeat=True),
)
_SWITCHES = ("showstars", "showstarsnote", "showeq", "varlabel", "fvlabel")
_HEADINGS = ("DEPvar", "DVLABel", "ESTimates", "INDex", "COMmand", "TItle")


@command(
    "etable",
    "postestimation",
    options=(*_SOURCES, *_OPTIONS, EXPORT),
    example=TWO_FITS + "etable, estimates(linear censored) column(estimates) showstars ///\n"
    "    showstarsnote mstat(N) mstat(aic) export(wages.html, replace)",
)
def etable(state: State, call: Call) -> Outputs:
    """Make a table of estimates for publication, and export it."""
    recipe = state.etable = _recipe(state, call.options)
    table = _table(state, recipe)
    notes = [
        Note(f"(column {number} shows exp(b), as the model's own table did)")
        for number, model in enumerate(recipe.models, 1)
        if model.exponentiated
    ]
    return [table, *notes, *export(table, call.options)]


def _recipe(state: State, options: Options) -> Recipe:
    for switch in _SWITCHES:
        options.one_of(switch, f"no{switch}")
    options.one_of("estimates", "margins", "replay")
    last = Recipe()
    if continued := options.one_of("append", "replay"):
        if state.etable is None:
            raise LiminaError(301, f"there is no table to {continued}; run etable without it")
        last = state.etable
    models = [] if continued == "replay" else _models(state, options)
    # A new switch undoes its opposite.
    overruled = {name.removeprefix("no") for name in options}
    earlier = last.options.given.items()
    given = {name: typed for name, typed in earlier if name.removeprefix("no") not in overruled}
    return Recipe((*last.models, *models), Options(given | options.given))


def _models(state: State, options: Options) -> list[ModelColumn]:
    if (listed := options.get("estimates")) is not None:
        return [ModelColumn(name, fit) for name, fit in listed_fits(state, listed).items()]
    if "margins" in options:
        return [ModelColumn(ACTIVE, margins_as_fit(state))]
    # After `logit, or` a reader expects the odds ratios that were just shown.
    fit, table = state.active_fit(), shown_table(state)
    return [
        ModelColumn(active_name(state), fit, table is not None and bool(table.values[-1, 0] == 1))
    ]


def _table(state: State, recipe: Recipe) -> Table:
    options, fits = recipe.options, [as_shown(model.fit) for model in recipe.models]
    style, statistics = read_style(options, state), read_statistics(options)
    if not {"ci", "lb", "ub"} & {statistic.name for statistic in statistics}:
        options.refuse(["level"], "needs confidence limits, as in cstat(_r_ci)")
    stars, starred = read_stars(options, statistics)
    if "noshowstars" in options or not {"showstars", "stars", "showstarsnote"} & set(options):
        stars = NO_STARS
    lines = [
        fit_lines(fit, replace(style, exponentiated="exp(b)") if model.exponentiated else style)
        for fit, model in zip(fits, recipe.models, strict=True)
    ]
    labels = _labels(state, fits, options)
    switch = options.one_of("showeq", "noshoweq")
    name_equations = None if switch is None else switch == "showeq"
    spaced = Stars(tuple((limit, mark and f" {mark}") for limit, mark in stars.rules))
    cells = [
        [replace(statistic, stars=spaced) if statistic.name == starred else statistic]
        for statistic in statistics
    ]
    models = list(map(Estimates.of_lines, fits, lines))
    comparison = Comparison(models, labels, cells, name_equations)
    stored = [model.fit for model in recipe.models]
    matches, foot = _chosen_parameters(fits, options), measure_rows(state, stored, options)
    kind = options.choice("column", _HEADINGS, "depvar")
    headings = [_heading(kind, n, model, labels) for n, model in enumerate(recipe.models, 1)]
    notes = [stars.legend] if "showstarsnote" in options and stars.legend else []
    notes += [text.unquoted() for text in options.all("notes") if text]
    return comparison.table(headings, matches, foot, options.text("title"), notes)


def _labels(state: State, fits: Sequence[Fit], options: Options) -> Labels:
    value_labels = "nofvlabel" not in options
    if "novarlabel" in options:
        return Labels(None, "_cons", value_labels)
    constant = "Overall" if all(fit.command in MARGINS_COMMANDS for fit in fits) else "Intercept"
    return Labels(state.data, constant, value_labels)


def _chosen_parameters(fits: Sequence[Fit], options: Options) -> list[Match]:
    matches = matched_parameters(fits)
    if listed := options.get("equations"):
        matches = list(_of_equations(matches, fits, listed))
    dropped = picked(matches, listed) if (listed := options.get("drop")) else []
    if listed := options.get("keep"):
        matches = picked(matches, listed)
    return [match for match in matches if match not in dropped]


def _of_equations(matches: list[Match], fits: Sequence[Fit], listed: Fragment) -> Iterator[Match]:
    """The parameters that belong to these equations, as the fits themselves name them."""
    known = {name.equation for fit in fits for name in fit.names}
    wanted = listed_names(listed, known, "equation")
    for match in matches:
        pairs = match.positions.items()
        if kept := {n: at for n, at in pairs if fits[n].names[at].equation in wanted}:
            yield replace(match, positions=kept)


def _heading(kind: str, number: int, model: ModelColumn, labels: Labels) -> str:
    fit = model.fit
    outcomes = fit.outcomes or (fit.command,)
    return {
        "depvar": " ".join(outcomes),
        "dvlabel": ", ".join(map(labels.variable_label, outcomes)),
        "estimates": "Active" if model.name == ACTIVE else model.name,
        "index": str(number),
        "command": fit.command,
        "title": str(fit.details.get(TITLE, fit.title)),
    }[kind]
