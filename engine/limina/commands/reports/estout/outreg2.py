"""outreg2: a table that grows with each call, in the spelling of Roy Wada's command."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from limina.commands.after.estimates.memory import listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.reports.estout.body import named
from limina.commands.reports.estout.estadd import beta_vector
from limina.commands.reports.estout.outreg_file import Sheet
from limina.commands.reports.estout.outreg_options import COSMETIC, OPTIONS, SECOND, STATISTICS
from limina.commands.reports.estout.words import nth
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE
from limina.data.writing import write_file
from limina.fitting.result import Fit
from limina.language import numbers
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Options
from limina.language.varlist import varlist
from limina.output.base import Note, Output
from limina.output.export import FORMATS
from limina.output.latex_markup import as_meant
from limina.output.layout import Cell, Formatted, Row
from limina.output.table_files import existing_contents, save_table
from limina.reports.alignment import Match, matched, model_warnings, unstacked
from limina.reports.etable import Comparison
from limina.reports.etable_cells import CellStatistic, filled
from limina.reports.etable_estimates import DPROBIT, Estimates, marginal_kind, model_statistic
from limina.reports.labels import FlatLabels
from limina.reports.stars import NO_STARS, Stars
from limina.reports.stored_results import stored_results


@command(
    "outreg2",
    "postestimation",
    arguments="[coefficients] [[names]]",
    qualifiers=("using", "if", "in"),
    options=OPTIONS,
    aliases=["outreg"],
    example="sysuse nlswork\nquietly regress ln_wage age\noutreg2 using wages.doc, replace\n"
    "quietly tobit ln_wage age, ul(1.96)\noutreg2 using wages.doc, ctitle(Tobit) see",
)
def outreg2(state: State, call: Call) -> Outputs:
    """Add the active estimates, or stored ones in brackets, to a table in a file."""
    options = call.options
    if call.using is None:
        raise call.line.error(100, "name the table's file after using")
    path = file_path(call.using, ".txt")
    is_document = FORMATS.get(path.suffix[1:].lower(), "txt") not in ("txt", "tab")
    record = path.with_suffix(".txt") if is_document else path
    earlier = b"" if "replace" in options else existing_contents(record, call.using)
    sheet = Sheet.read(earlier.decode(errors="replace")) if earlier.strip() else Sheet()
    if sheet is None:
        raise call.using.error(
            610, f"{record} is not a table of outreg2; add replace to start one"
        )
    if is_document and path.exists() and not earlier and "replace" not in options:
        message = f"{path} exists without {record}, which holds its columns; add replace"
        raise call.using.error(602, message)
    if "sum" in options:
        sheet = sheet.beside(_summary(state, call))
    else:
        sheet = _with_models(state, call, sheet)
    outputs: list[Output] = [sheet.table()] if "seeout" in options else []
    for document, format in _documents(path, is_document, options).items():
        table = sheet.table().reworded(as_meant, str) if format == "tex" else sheet.table()
        whole = "frag" not in options.text("tex")
        outputs += save_table(table, document, format, replace=True, whole=whole, at=call.using)
        outputs.append(Note(f"(output written to {document})"))
    write_file(record, sheet.text().encode(errors="replace"), True, call.using)
    outputs.append(Note(f"(output written to {record})"))
    if passed_over := [name.lower() for name in COSMETIC if name.lower() in options]:
        outputs.append(Note(f"note: these options were passed over: {', '.join(passed_over)}"))
    return outputs


def _with_models(state: State, call: Call, sheet: Sheet) -> Sheet:
    if (qualifier := call.condition or call.range) is not None:
        raise qualifier.error(101, "if and in are only for sum(log)")
    options = call.options
    bracket = re.search(r"\[\0*\]", call.main.outline)
    listed = call.main[: bracket.start()] if bracket else call.main
    fits = listed_fits(
        state, call.main[bracket.start() + 1 : bracket.end() - 1] if bracket else None
    )
    for name, fit in fits.items():
        top = [name] if bracket else []
        columns = _columns(replace(state, fit=fit), options, listed, top, len(sheet.headings))
        sheet = sheet.beside(columns)
    return sheet


def _summary(state: State, call: Call) -> Sheet:
    """The table of sum(log), in which keep() names variables and eqkeep() statistics."""
    options, variables = call.options, state.data.variables
    options.choice("sum", ["log"], "")
    listed, dropped = options.get("keep") or call.main, options.get("drop")
    left_out = varlist(dropped, variables) if dropped else []
    names = [
        name
        for name in (varlist(listed, variables) if listed else variables)
        if name not in left_out and not variables[name].is_string
    ]
    wanted = [
        key
        for key in ("N", "mean", "sd", "min", "max")
        if key in (options.text("eqkeep").split() or [key])
        and key not in options.text("eqdrop").split()
    ]
    if not names or not wanted:
        raise call.line.error(111, "no variable or no statistic is left to show")
    qualifiers = {"if": call.condition, "in": call.range}
    rows = " ".join(f"{word} {text}" for word, text in qualifiers.items() if text)
    scratch = replace(state, quiet=True)  # so that the active estimates stay
    list(run_command(scratch, Fragment.of(f"estpost summarize {' '.join(names)} {rows}")))
    number_format = _formats(options, "b", _automatic(options))[0]
    columns = []
    for key in wanted:
        vector = scratch.e["count" if key == "N" else key]
        assert isinstance(vector, Matrix)
        look = Formatted(math.nan, "%18.0fc" if key == "N" else number_format)
        columns.append([filled(look, float(value)) for value in vector.values[0]])
    labels = FlatLabels(state.data if "label" in options else None)
    body = list(map(Row, map(labels.variable_label, names), zip(*columns, strict=True)))
    headings = [[*_items(options.get("ctitles")), key] for key in wanted]
    return Sheet(headings, body, (), _title(options), _items(options.get("addnotes")))


def _title(options: Options) -> str:
    return " ".join(_items(options.get("title")))


def _documents(path: Path, is_document: bool, options: Options) -> dict[Path, str]:
    """The files to write besides the text, with their formats."""
    documents = {path: FORMATS[path.suffix[1:].lower()]} if is_document else {}
    for option, kinds in {
        "excel": ("xml", "xlsx"),
        "word": ("rtf", "docx"),
        "tex": ("tex",),
    }.items():
        if option in options and not set(kinds) & set(documents.values()):
            documents[path.with_suffix(f".{kinds[0]}")] = kinds[0]
    return documents


def _items(listed: Fragment | None) -> list[str]:
    """The texts between commas."""
    return [item.unquoted() for item in listed.split(",")] if listed else []


def _columns(
    state: State, options: Options, listed: Fragment, top: list[str], before: int
) -> Sheet:
    """The active estimates as a table of their own, to go after so many columns."""
    fit, names = state.active_fit(), _statistic_names(options)
    effects = DPROBIT if DPROBIT in fit.details else ""  # As in Stata, these need no option.
    if {"mfx", "margin"} & set(options) and not (effects := marginal_kind(fit)):
        raise LiminaError(301, "these estimates have no marginal effects; run mfx first")
    if "beta" in names:
        fit = fit.amended({"beta": beta_vector(fit)})
    model = Estimates.of_results(fit, ["beta"], options.level(state.settings["level"]), effects)
    model = model.exponentiated() if "eform" in options else model
    matches, equations = _matches(model, options, listed), [""]
    stacked = "onecol" in options or "long" in options
    if not stacked:
        places, matches = unstacked(matches)
        equations = [equation for _, equation in places]
    stars, legend = _stars(options)
    statistics = [_statistic(options, name, at, stars) for at, name in enumerate(names)]
    labels = FlatLabels(state.data if "label" in options else None, "Constant", spell_levels=True)
    if stacked:  # Rows are matched by their labels, so those must tell the equations apart.
        later = [m for m in matches if m.equation not in (fit.names[0].equation, FREE)]
        renamed = {m.parameter.name: f"{m.equation}: {labels.labels(m)[1]}" for m in later}
        labels = replace(labels, renamed=renamed)
    sideways = "sideways" in options
    lines = [statistics] if sideways else [[statistic] for statistic in statistics]
    comparison = Comparison([model] * len(equations), labels, lines, name_equations=False)
    outcome = labels.variable_label(fit.outcomes[0]) if fit.outcomes else fit.command
    headings = [
        [
            *_items(options.get("cttop")),
            *top,
            *(_items(options.get("ctitles")) or [labels.variable_label(equation) or outcome]),
            *([name] if sideways else []),
        ]
        for equation in equations
        for name in (names if sideways else [""])
    ]
    foot = [
        Row(
            label,
            tuple(None if sideways and at else cell for at in range(comparison.width))
            * len(equations),
        )
        for label, cell in _foot(state, fit, options).items()
        if cell is not None
    ]
    notes = [] if "nonotes" in options else [_explanation(fit, names, statistics), legend]
    notes += [*_items(options.get("addnotes")), *model_warnings([fit], [f"column {before + 1}"])]
    body = list(comparison.rows(matches))
    return Sheet(headings, body, foot, _title(options), [*filter(None, notes)])


def _statistic_names(options: Options) -> list[str]:
    if listed := options.get("stats"):
        words = Fragment.of(listed.text.replace(",", " ")).words()
        aliases = {"b": "coef", "t": "tstat", "p": "pval", "pvalue": "pval"}
        return [aliases.get(word.text) or keyword(word, STATISTICS, "stats()") for word in words]
    chosen = [name for spelling, name in SECOND.items() if spelling.lower() in options]
    return ["coef", *chosen] if chosen or "nose" in options else ["coef", "se"]


def _matches(model: Estimates, options: Options, listed: Fragment) -> list[Match]:
    """The parameters to show. A list may name regressors that only other columns have."""
    matches = [
        match
        for match in matched([model], {})
        if not (match.parameter.column and match.parameter.column.omission)
    ]

    def among(names: Fragment | None) -> list[Match]:
        return named(matches, names, strict=False) if names else []

    kept, dropped = among(options.get("keep") or listed), among(options.get("drop"))
    eqkeep, eqdrop = (options.text(name).split() for name in ("eqkeep", "eqdrop"))
    shown = [
        match
        for match in [*among(options.get("sortvar")), *matches]
        if (match in kept or match.term == "_cons" or not (options.get("keep") or listed))
        and match not in dropped
        and not ("noconstant" in options and match.term == "_cons")
        and match.equation not in eqdrop
        and (match.equation in eqkeep or not eqkeep)
    ]
    if not shown:
        raise LiminaError(111, "no coefficient is left to show")
    return list({match.parameter.name: match for match in shown}.values())


def _stars(options: Options) -> tuple[Stars, str]:
    if "noaster" in options:
        return NO_STARS, ""
    usual = "0.01, 0.05" if "2aster" in options else "0.01, 0.05, 0.1"
    levels = Fragment.of((options.text("alpha") or usual).replace(",", " ")).words()
    marks = _items(options.get("symbol")) or ["*" * n for n in range(len(levels), 0, -1)]
    if "10pct" in options and "symbol" not in options:
        marks = ["**", "*", "+"]
    if len(marks) != len(levels):
        raise LiminaError(198, "symbol() needs a mark for each p-value of alpha()")
    limits = {numbers.real(level, "a p-value", 0, 1): level.text for level in levels}
    rules = tuple(zip(sorted(limits), marks, strict=False))
    return Stars(rules), ", ".join(f"{mark} p<{limits[limit]}" for limit, mark in rules)


def _formats(options: Options, letter: str, default: str) -> list[str]:
    """The formats that options such as bdec() and bfmt() give, one for each row."""
    sources = [f"{letter}dec", "dec", *(["bdec"] if letter in "sc" else [])]
    listed = next(filter(None, map(options.get, sources)), None)
    if listed is None:
        return [default]
    kinds = ("f", "fc", "e", "g", "gc")
    kind = options.choice(f"{letter}fmt", kinds, options.choice("fmt", kinds, "fc"))
    words = Fragment.of(listed.text.replace(",", " ")).words()
    return [f"%18.{numbers.integer(word, 'the decimals', 0, 11)}{kind}" for word in words] or [
        default
    ]


def _automatic(options: Options) -> str:
    return f"a{options.integer('auto', 3, 1, 9)}c"


def _statistic(options: Options, name: str, at: int, stars: Stars) -> CellStatistic:
    figure, letter, _ = STATISTICS[name]
    *first, last = _formats(options, letter, _automatic(options))

    def applies(option: str, by_default: bool) -> bool:
        return name in options.text(option).split() if options.get(option) else by_default

    marks = ("", "")
    if "brackets" in options and applies("brackets", at > 0):
        marks = ("[", "]")
    elif "noparen" not in options and applies("paren", at > 0):
        marks = ("(", ")")
    look = Formatted(math.nan, last, *marks, between=" - ")
    return CellStatistic(
        figure, look, stars if name == "coef" else NO_STARS, row_formats=tuple(first)
    )


def _explanation(fit: Fit, names: Sequence[str], statistics: Sequence[CellStatistic]) -> str:
    said = []
    for name, statistic in zip(names, statistics, strict=True):
        if statistic.look.before and name != "coef":
            called = "z-statistics" if name == "tstat" and fit.df is None else STATISTICS[name][2]
            text = f"robust {called}" if fit.robust else called
            said.append(
                f"{text} in {'brackets' if statistic.look.before == '[' else 'parentheses'}"
            )
    sentence = "; ".join(said)
    return sentence if sentence.startswith(("t-", "z-", "pval", "ci")) else sentence.capitalize()


def _foot(state: State, fit: Fit, options: Options) -> Mapping[str, Cell]:
    def cell(value: float | str | None, number_format: str) -> Cell:
        if value is None or isinstance(value, str):
            return value
        return filled(Formatted(math.nan, number_format), value)

    rows, results = {}, stored_results(fit)
    if "noobs" not in options:
        rows["Observations"] = cell(model_statistic(fit, "N"), "%18.0fc")
    if "nor2" not in options:
        label, key = ("Adjusted R-squared", "r2_a") if "adjr2" in options else ("R-squared", "r2")
        rows[label] = cell(model_statistic(fit, key), _formats(options, "r", "%18.3f")[0])
    if "noni" not in options:
        label = f"Number of {results.get('ivar', 'groups')}"
        rows[label] = cell(model_statistic(fit, "N_g"), "%18.0fc")
    for name in ("addtext", "addstats"):
        if (listed := options.get(name)) and len(listed.split(",")) % 2:
            raise listed.error(198, f"{name}() takes pairs of a label and a value, with commas")
    texts = _items(options.get("addtext"))
    rows |= dict(zip(texts[::2], texts[1::2], strict=True))
    decimals = Options({key: options.given[key] for key in options if key != "dec"})
    formats = _formats(decimals, "a", _automatic(options))
    items = listed.split(",") if (listed := options.get("addstats")) else []
    for at, (word, expression) in enumerate(zip(items[::2], items[1::2], strict=True)):
        rows[word.unquoted()] = cell(evaluate_scalar(state, expression), nth(formats, at, ""))
    keys = options.text("e").replace(",", " ").split()
    if keys == ["all"]:
        keys = [key for key, value in results.items() if isinstance(value, float)]
    return rows | {key: cell(model_statistic(fit, key), formats[-1]) for key in keys}
