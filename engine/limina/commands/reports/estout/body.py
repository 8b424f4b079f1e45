"""The models of `esttab` and `estout`, and the rows that their coefficients take."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from limina.commands.after.estimates.picking import picked
from limina.commands.after.estimates.table import common_equations
from limina.commands.reports.estout.cells import Cells, read_pattern
from limina.commands.reports.estout.estadd import beta_vector
from limina.commands.reports.estout.options import Request
from limina.commands.reports.estout.words import labelled, lines, pairs, texts
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name, find_all
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options
from limina.output.layout import Row
from limina.reports.alignment import Match, matched
from limina.reports.etable import main_equations
from limina.reports.etable_estimates import Estimates, marginal_kind
from limina.reports.labels import FlatLabels

_PATTERN = Option("PATtern", "only in the models marked 1", "pattern")


def read_models(request: Request, fits: Sequence[Fit], cells: Cells) -> list[Estimates]:
    """The figures that the cells need of each fit, transformed and renamed."""
    options = request.options
    wanted = [name for cell in cells.statistics for name in (cell.name, cell.p_name)]
    level = options.level(request.state.settings["level"])
    ratios = read_pattern(options.get("eform") or Fragment.of("1"), len(fits))
    options.one_of("eform", "transform")
    models = []
    for number, fit in enumerate(fits):
        if "beta" in wanted and "beta" not in fit.details:
            fit = fit.amended({"beta": beta_vector(fit)})
        effects = marginal_kind(fit) if "margin" in options else ""
        model = Estimates.of_results(fit, wanted, level, effects)
        if "eform" in options and ratios[number]:
            model = model.exponentiated()
        if argument := options.get("transform"):
            listed, rest = argument.partition(",")
            pattern = parse_options(rest, [_PATTERN]).get("pattern") or Fragment.of("1")
            if read_pattern(pattern, len(fits))[number]:
                model = _transformed(request.state, model, listed)
        models.append(model.renamed(dict(pairs(options.get("rename"), "rename"))))
    return models


def _transformed(state: State, model: Estimates, listed: Fragment) -> Estimates:
    """Apply `[coefficients] f(@) f'(@) ...`, of which the last pair may be for all the rest."""
    matches, words = matched([model], {}), listed.words()
    left = set(range(len(model.parameters)))
    while words:
        positions = set(left)
        if "@" not in words[0].text:
            names = Fragment.of(words.pop(0).unquoted())
            positions &= {match.positions[0] for match in picked(matches, names, strict=False)}
        if len(words) < 2:
            raise listed.error(198, "transform() takes a function of @ and then its derivative")
        model = model.transformed(positions, _function(state, words[:2]))
        left, words = left - positions, words[2:]
    return model


def _function(state: State, formulas: list[Fragment]) -> Callable[[float], tuple[float, float]]:
    def at(value: float) -> tuple[float, float]:
        number = f"({value!r})" if math.isfinite(value) else "."
        typed = (Fragment.of(formula.unquoted().replace("@", number)) for formula in formulas)
        level, slope = (evaluate_scalar(state, expression) for expression in typed)
        if isinstance(level, str) or isinstance(slope, str):
            raise formulas[0].error(109, "transform() needs numbers")
        return level, slope

    return at


def all_matches(request: Request, models: Sequence[Estimates]) -> list[Match]:
    """Every parameter. First equations share their rows, as `main` if their names differ."""
    fits = [model.fit for model in models]
    if "equations" in request.options:
        return matched(models, common_equations(fits, request.options))
    main = main_equations(fits)
    differ = len({name for _, name in main}) > 1 and "unstack" not in request.options
    return matched(models, dict.fromkeys(main, "main") if differ else {})


def named(matches: Sequence[Match], listed: Fragment, strict: bool = True) -> list[Match]:
    """The parameters in a list, where `model:` and `sigma:` are those of an older `tobit`."""
    found = []
    for word in " ".join(texts(listed)).split():
        equation, colon, name = word.partition(":")
        if colon and matches and all(match.equation != equation for match in matches):
            older = {"model": f"{matches[0].equation}:{name}", "sigma": "/var(e.*"}
            word = older.get(equation, word).replace("(", "?")
        omitted = [
            m for m in matches if word in ("o.*", "*o.*", "*b.*") and _omission(m) == word[-3]
        ]
        try:
            found += omitted or picked(matches, Fragment.of(word), strict and word[-3:] != "o.*")
        except LiminaError as error:
            raise listed.error(error.code, error.message) from None
    return found


def _omission(match: Match) -> str:
    """Stata's mark of a parameter that no model estimates: "b" on a base, and else "o"."""
    column = match.parameter.column
    if column is None or not column.omission:
        return ""
    return "b" if any(part.mark == "b" for part in column.parts) else "o"


def chosen_matches(
    request: Request, matches: list[Match], models: Sequence[Estimates], cells: Cells
) -> tuple[list[Match], list[tuple[str, list[str]]]]:
    """The parameters to show in their order, and the label and cells of each row of indicate()."""
    options = request.options

    def listed(name: str) -> list[Name]:
        names, given = labelled(options.get(name), [Option("Relax", "")], request.passed_over)
        strict = name != "order" and "relax" not in given
        return [match.parameter.name for match in named(matches, names, strict)] if names else []

    indicated, hidden = _indicated(request, matches, models)
    hidden |= set(listed("drop"))
    if options.get("keep"):
        hidden |= {match.parameter.name for match in matches} - set(listed("keep"))
    drops_constant = request.is_esttab and {"beta", "eform", "margin"} & set(options)
    constant = request.switch("constant", not drops_constant)
    marks = {"b": request.switch("baselevels", True), "o": request.switch("omitted", True)}

    def has_cells(match: Match) -> bool:
        figures = [models[number].figures[at] for number, at in match.positions.items()]
        shown = cells.statistics[:1] if "cells" not in options else cells.statistics
        return any(cell.cell(known, 0) for cell in shown for known in figures)

    kept = [
        match
        for match in matches
        if match.parameter.name not in hidden
        and marks.get(_omission(match), True)
        and (constant or match.term != "_cons")
        and has_cells(match)
    ]
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(listed("order")))}
    equations = list(dict.fromkeys(match.equation for match in kept))
    kept.sort(key=lambda m: (equations.index(m.equation), ranks.get(m.parameter.name, len(ranks))))
    return kept, indicated


def _indicated(
    request: Request, matches: list[Match], models: Sequence[Estimates]
) -> tuple[list[tuple[str, list[str]]], set[Name]]:
    declared = [Option("Labels", "what stands for yes and no", "yes no")]
    listed, given = labelled(request.options.get("indicate"), declared, request.passed_over)
    yes, no = [*texts(given.get("labels")), ""][:2] if given.get("labels") else ("Yes", "No")
    rows, hidden = [], set()
    for group in lines(listed) if listed and "=" in listed.text else texts(listed):
        label, _, names = group.rpartition("=")
        found = named(matches, Fragment.of(names))
        hidden |= {match.parameter.name for match in found}
        having = {number for match in found for number in match.positions}
        cells = [yes if number in having else no for number in range(len(models))]
        rows.append((label.strip() or names, cells))
    return rows, hidden


def by_name(matches: Sequence[Match], given: Sequence[tuple[str, str]]) -> dict[Name, str]:
    """The text that a list of pairs gives each parameter."""
    names = [match.parameter.name for match in matches]
    found: dict[Name, str] = {}
    for word, text in given:
        exact = [name for name in names if word in (name.name, str(name))]
        found |= dict.fromkeys(
            exact or [names[at] for at in find_all(names, Name.parse(word))], text
        )
    return found


def read_labels(
    request: Request, matches: Sequence[Match], equations: Mapping[str, str], dummies: set[str]
) -> FlatLabels:
    """`dummies` are the regressors whose marginal effects are discrete changes."""
    options, renamed = request.options, dict[Name, str]()
    for name in ("coeflabels", "varlabels"):
        listed, _ = labelled(options.get(name), (), request.passed_over)
        renamed |= by_name(matches, pairs(listed, name))
    labels = FlatLabels(
        request.state.data if request.labelled else None,
        "Constant" if request.labelled and request.is_esttab else "_cons",
        renamed=renamed,
        equations=equations,
        interaction=options.text("interaction", " # "),
    )
    marked = {m.parameter.name: f"{labels.labels(m)[1]} (d)" for m in matches if m.term in dummies}
    return replace(labels, renamed=renamed | marked)


def reference_rows(
    request: Request, matches: Sequence[Match], count: int, width: int, kept: Sequence[int]
) -> dict[Name, Row]:
    """The rows of refcat(), for `count` models of `width` columns each.

    The text stands in the first of a model's columns that is among those `kept`.
    """
    firsts = {at // width: at % width for at in reversed(kept)}
    declared = [Option("Label", "what its cells hold", "text"), Option("NOLabel", "nothing")]
    listed, given = labelled(request.options.get("refcat"), declared, request.passed_over)
    text = None if "nolabel" in given else given.text("label", "ref.")
    labels = by_name(matches, pairs(listed, "refcat"))
    return {
        name: Row(
            labels[name],
            tuple(
                text if number in match.positions and at == firsts.get(number) else None
                for number in range(count)
                for at in range(width)
            ),
        )
        for match in matches
        if (name := match.parameter.name) in labels
    }
