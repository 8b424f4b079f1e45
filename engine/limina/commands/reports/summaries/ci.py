"""ci and cii, in the syntax of Stata 14 and in the one before it."""

from __future__ import annotations

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import LEVEL
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.data.intervals import binomial_interval, poisson_interval
from limina.data.means import Mean
from limina.data.summary import moments
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.numbers import integer, real
from limina.language.options import Option
from limina.language.varlist import varlist, varname
from limina.output.base import Note
from limina.output.layout import Column, Formatted, Row
from limina.output.table import Table

_BINOMIAL = {
    "exact": "Binomial exact",
    "wald": "Binomial Wald",
    "wilson": "Wilson",
    "agresti": "Agresti–Coull",
    "jeffreys": "Jeffreys",
}
_OPTIONS = (
    Option("Poisson", "the values are Poisson counts"),
    Option("Binomial", "the older spelling of proportions"),
    Option("EXAct", "for proportions: the exact interval, as is the default"),
    Option("WAld", "for proportions: Wald's interval"),
    Option("Wilson", "for proportions: Wilson's interval"),
    Option("Agresti", "for proportions: the Agresti–Coull interval"),
    Option("Jeffreys", "for proportions: the Jeffreys interval"),
    LEVEL,
)


class _Estimate(NamedTuple):
    size: float  # the number of observations, or the exposure
    value: float = math.nan
    error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


@command(
    "ci",
    "data",
    arguments="[means | proportions] [varlist]",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight"),
    by="repeated",
    options=(
        *_OPTIONS,
        Option("Exposure", "each count's exposure; it implies poisson", "varname"),
        Option("SEParator", "accepted; no rules are drawn between rows", "#"),
    ),
    example="sysuse nlswork\nci means ln_wage hours\nci proportions union, wilson",
)
def ci(state: State, call: Call) -> Outputs:
    """Show confidence intervals for means, proportions or Poisson rates."""
    data, level = state.data, call.options.level(state.settings["level"])
    method, listed = _read_method(call, data.variables)
    used = Selection.of(state, call)
    if used.kind == "aweight" and method != "normal":
        raise LiminaError(101, "aweights are only for the means of normal values")
    exposure = [varname(word, data.variables)] if (word := call.options.get("exposure")) else []
    names = varlist(listed, data.variables) or data.names
    estimates, skipped = {}, []
    for name in (name for name in names if not data.variable(name).is_string):
        rows = used.complete(name, *exposure)
        x = rows.numbers(name)
        found = moments(x, rows.weights, rows.kind)
        if not len(x):
            estimates[name] = _Estimate(0.0)
        elif method == "normal":
            estimates[name] = _normal(found["N"], found["mean"], found["sd"], level)
        elif method == "poisson":
            times = rows.numbers(exposure[0]) if exposure else np.ones(len(x))
            if (x < 0).any() or (x % 1).any() or (times < 0).any() or not times.any():
                raise LiminaError(459, f"{name} must hold counts, with an exposure above 0")
            estimates[name] = _poisson(
                moments(times, rows.weights, "")["sum"], found["sum"], level
            )
        elif np.isin(x, (0, 1)).all():
            estimates[name] = _binomial(found["N"], found["sum"], level, method)
        else:
            skipped.append(name)
    notes = [Note(f"note: left out, for values other than 0 and 1: {' '.join(skipped)}")]
    return [*_shown(state, estimates, method, level), *(notes if skipped else ())]


@command(
    "cii",
    "data",
    arguments="{means #obs #mean #sd | proportions #obs #successes | means #exposure #events}",
    options=_OPTIONS,
    example="cii means 166 19509 4379\ncii proportions 20 2\ncii means 36 84, poisson",
)
def cii(state: State, call: Call) -> Outputs:
    """Show a confidence interval from summary figures."""
    method, listed = _read_method(call, ())
    words, level = listed.words(), call.options.level(state.settings["level"])
    if method == "normal" and len(words) == 2 and listed.text == call.main.text:
        method = "exact"  # In the older syntax, two numbers are trials and successes.
    if len(words) != (wanted := 3 if method == "normal" else 2):
        raise call.line.error(198, f"this form of cii takes {wanted} numbers")
    if method == "poisson":
        exposure = real(words[0], "the exposure", 1e-300)
        estimate = _poisson(exposure, integer(words[1], "the number of events", 0), level)
        return _shown(state, {"": estimate}, method, level)
    n = integer(words[0], "the number of observations", 1)
    if method == "normal":
        estimate = _normal(n, real(words[1], "the mean"), real(words[2], "the sd", 0), level)
    else:
        k = real(words[1], "the number of successes", 0, n)
        k = math.floor(k * n + 0.5) if k < 1 else integer(words[1], "the number of successes")
        estimate = _binomial(n, k, level, method)
    return _shown(state, {"": estimate}, method, level)


def _read_method(call: Call, variables: Container[str]) -> tuple[str, Fragment]:
    """The method, which is "normal", "poisson" or one of `_BINOMIAL`; and the other arguments."""
    options = call.options
    word, rest = call.main.first_word()
    forms = [
        name for name in ("MEANs", "PROPortions", "VARiances") if abbreviates(word.text, name)
    ]
    form = forms[0].lower() if forms and word.text not in variables else ""
    if form == "variances":
        raise word.error(199, "Limina has no intervals for variances")
    binomial = [name for name in ("binomial", *_BINOMIAL) if name in options]
    if form == "means":
        options.refuse(binomial, "is for proportions")
    if form == "proportions" or binomial:
        options.refuse(["poisson", "exposure"], "is for means")
        method = options.one_of(*_BINOMIAL) or "exact"
    else:
        method = "poisson" if {"poisson", "exposure"} & set(options) else "normal"
    return method, rest if form else call.main


def _normal(n: float, mean: float, sd: float, level: float) -> _Estimate:
    error = sd / math.sqrt(n)
    return _Estimate(n, mean, error, *Mean(mean, error, n - 1).interval(level))


def _binomial(n: float, k: float, level: float, method: str) -> _Estimate:
    error = math.sqrt(k * (n - k) / n**3)
    return _Estimate(n, k / n, error, *binomial_interval(n, k, level, method))


def _poisson(exposure: float, count: float, level: float) -> _Estimate:
    figures = (count, math.sqrt(count), *poisson_interval(count, level))
    return _Estimate(exposure, *(figure / exposure for figure in figures))


def _shown(
    state: State, estimates: dict[str, _Estimate], method: str, level: float
) -> list[Table]:
    """The table. r() describes its last row."""
    state.r, rows, footnotes = {}, [], tuple[str, ...]()
    for name, (size, value, error, lower, upper) in estimates.items():
        one_sided = method in ("exact", "poisson") and error == 0
        if one_sided:
            footnotes = (f"(*) one-sided, {general(50 + level / 2, 9)}% confidence interval",)
        last = Formatted(upper, "%9.0g", mark="*" * one_sided)
        rows.append(Row(name, (size, value, error, lower, last)))
        figures = {"N": size, "mean": value, "se": error, "lb": lower, "ub": upper, "level": level}
        figures |= {"proportion": value} if method in _BINOMIAL else {}
        state.r = {key: float(figure) for key, figure in figures.items()}
    kind = "Poisson exact" if method == "poisson" else _BINOMIAL.get(method, "")
    columns = (
        Column("Exposure" if method == "poisson" else "Obs", "%12.0gc"),
        Column("Proportion" if method in _BINOMIAL else "Mean", width=12),
        Column("Std. err.", width=12, nudge=1),
        Column(f"[{general(level, 9)}% conf. interval]", width=16, span=2, over=kind),
        Column("", width=12, marks=len(footnotes)),
    )
    return [Table(columns, tuple(rows), "Variable", footnotes=footnotes, framed=False)]
