"""estadd: add results to e(), for the foot or the cells of a table."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from limina.commands.after.estimates.memory import listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.reports.estout.eststo import TWO_STORED
from limina.commands.scope import evaluate, evaluate_matrix, evaluate_scalar, evaluate_text
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.fitting.result import Fit, Result
from limina.language.fragment import Fragment
from limina.language.names import keyword, valid_name
from limina.language.options import Option, Options, declaration, match_options, split_options
from limina.output.base import Note
from limina.postestimation.standardized import standardized_coefficients
from limina.reports.stored_results import stored_results

_OPTIONS = (
    Option("Replace", "overwrite results that e() already has"),
    Option("Prefix", "put this before the names of the results", "text"),
    Option("Quietly", "do not list what was added"),
)
_SUMMARIES = tuple(
    Option(spelling, "add this statistic of the outcome")
    for spelling in ("MEan", "SUm", "MIn", "MAx", "RAnge", "sd", "Var", "cv", "COunt")
)
_KINDS = ("SCAlar", "LOCal", "MATrix", "ysumm", "beta", "margins")


@command(
    "estadd",
    "postestimation",
    arguments="scalar | local | matrix | r(name) | ysumm | beta | margins ... [: names]",
    options=_OPTIONS,
    raw=True,
    example=TWO_STORED + 'estadd local controls "Yes"\nestadd ysumm: *\n'
    "esttab, scalars(controls ymean)",
)
def estadd(state: State, call: Call) -> Outputs:
    """Add a scalar, a macro or a matrix to the active estimates, or to stored ones."""
    head, names = call.main.partition(":")
    request, rest = head.partition(",")
    typed = split_options(rest) if rest else []
    options = match_options([item for item in typed if declaration(item, _OPTIONS)], _OPTIONS)
    others = [item for item in typed if not declaration(item, _OPTIONS)]
    word, arguments = request.first_word()
    if re.fullmatch(r"r\(\w+\)", word.text) and not arguments:
        is_matrix = isinstance(state.r.get(word.text[2:-1]), Matrix)
        kind, arguments = "matrix" if is_matrix else "scalar", word
    else:
        kind = keyword(word, _KINDS, "what estadd adds")
    if kind in ("ysumm", "beta") and arguments:
        raise arguments.error(101, f"estadd {kind} takes no arguments")
    more = (
        Options() if kind == "margins" else match_options(others, _SUMMARIES * (kind == "ysumm"))
    )
    margins = f"margins {arguments}, {' '.join(item.whole.text for item in others)}"
    adders: dict[str, Callable[[Fit], dict[str, Result]]] = {
        "ysumm": lambda fit: _outcome_summary(state, fit, list(more)),
        "beta": lambda fit: {"beta": beta_vector(fit)},
        "margins": lambda fit: _margins(replace(state, fit=fit, quiet=True), margins),
    }
    notes = []
    for fit in dict.fromkeys(listed_fits(state, names, posterior=True).values()):
        if kind in adders:
            added = adders[kind](fit)
        else:
            added = _assigned(replace(state, fit=fit), kind, arguments)
        added = {options.text("prefix") + name: value for name, value in added.items()}
        _amend(state, fit, added, "replace" in options)
        notes += [Note(f"added e({name}){_described(value)}") for name, value in added.items()]
    return [] if "quietly" in options or names else notes


def _amend(state: State, fit: Fit, added: dict[str, Result], overwrite: bool) -> None:
    """Add the results wherever the fit is kept: as the active estimates, and under any name."""
    for name in added:
        if name in ("b", "V", "sample"):
            raise LiminaError(198, f"estadd cannot change e({name})")
        if name in stored_results(fit) and not overwrite:
            raise LiminaError(110, f"e({name}) is already defined; add the option replace")
    amended = fit.amended(added)
    state.estimates |= {name: amended for name, kept in state.estimates.items() if kept is fit}
    if state.fit is fit:
        state.fit = amended


def _described(value: Result) -> str:
    if isinstance(value, Matrix):
        return f": {value.size}"
    return f': "{value}"' if isinstance(value, str) else f" = {general(value, 10)}"


def _assigned(state: State, kind: str, text: Fragment) -> dict[str, Result]:
    """Read `name = exp`; `r(name)` or a name alone, which is copied; or a macro's `name text`."""
    if kind == "local":
        name = text[: len(re.split(r'[\s="]', text.text)[0])]
        rest = text[len(name.text) :].strip()
        is_expression = rest.text.startswith("=")
        value = evaluate_text(state, rest[1:].strip()) if is_expression else rest.unquoted()
        return {valid_name(name): value}
    name, expression = text.partition("=")
    if expression is None:
        name, expression = name.first_word()
    if not expression:
        name, expression = name[2:-1] if name.text.startswith(("r(", "e(")) else name, name
    evaluator = evaluate_matrix if kind == "matrix" else evaluate_scalar
    return {valid_name(name): evaluator(state, expression)}


def beta_vector(fit: Fit) -> Matrix:
    """The standardized slopes of the first equation, b sd(x) / sd(y)."""
    betas = standardized_coefficients(fit.fitted_model(), fit.b)
    return Matrix.of(list(betas.values()), ["y1"], [fit.names[at] for at in betas])


def _outcome_summary(state: State, fit: Fit, wanted: list[str]) -> dict[str, Result]:
    """Statistics of the outcome in the estimation sample, weighted as the fit was."""
    rows = np.flatnonzero(fit.in_sample(state.data))
    if len(fit.outcomes) != 1 or not 0 < len(rows) == len(fit.sample):
        raise LiminaError(459, "ysumm needs a model of one outcome, with its sample in memory")
    y = evaluate(state, Fragment.of(fit.outcomes[0]), rows)
    weights = evaluate(state, Fragment.of(fit.weight_expression or "1"), rows)
    n = weights.sum() if fit.weight_kind == "fweight" else len(rows)
    mean = np.average(y, weights=weights)
    variance = np.average((y - mean) ** 2, weights=weights) * n / (n - 1)
    figures = {"mean": mean, "sum": weights @ y, "min": y.min(), "max": y.max(), "count": n}
    figures |= {"range": np.ptp(y), "var": variance, "sd": variance**0.5}
    figures["cv"] = figures["sd"] / mean if mean else np.nan
    return {f"y{name}": float(figures[name]) for name in wanted or ("mean", "sd", "min", "max")}


def _margins(state: State, line: str) -> dict[str, Result]:
    """Run `margins`, and return its b and V, and the rows of its table, as e(margins_...)."""
    list(run_command(state, Fragment.of(line)))
    table = state.r["table"]
    assert isinstance(table, Matrix)
    vectors = {
        row.name: Matrix.of(values, ["y1"], table.columns)
        for row, values in zip(table.rows[:6], table.values, strict=False)
    }
    added = {**vectors, "V": state.r["V"], "table": table}
    return {f"margins_{name}": matrix for name, matrix in added.items()}
