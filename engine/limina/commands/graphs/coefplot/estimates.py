"""The estimates that coefplot takes from each model: which, under what names, on what scale."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.after.estimates.memory import listed_fits
from limina.commands.graphs.coefplot.syntax import Source, assignments, pattern
from limina.commands.scope import evaluate_matrix, evaluate_scalar, holds
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.formats import parse_format
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import LEVELS, Option, Options, parse_options
from limina.postestimation.margins.summary import AT
from limina.reports.coefficients import Line
from limina.reports.fit_table import fit_lines
from limina.reports.stored_results import stored_results
from limina.reports.style import Style

_MARKS = re.compile(r"(?<![^#@])(\d+)(?:bn|b)?o?(?=\.)")  # of base and omitted levels
_MATRIX = re.compile(r"(?:m|ma|mat|matr|matri|matrix)\((.+)\)")
_SLICE = re.compile(r"(.+?)\s*\[\s*(?:(\d+)\s*(?:,\s*\.?)?|\.?\s*,\s*(\d+))\s*\]")
_REGEX = (Option("Regex", "the old names are regular expressions"),)


@dataclass(frozen=True)
class Estimate:
    name: Name
    lines: tuple[Line, ...]  # one for each confidence level, or one with no limits
    label: str = ""  # beside its marker
    at: float = math.nan  # its place on a continuous axis, under the option `at`

    @property
    def value(self) -> float:
        return self.lines[0].value


def model_estimates(state: State, source: Source) -> Iterator[tuple[str, list[Estimate]]]:
    """The name of each model that the source stands for, and what is plotted of it."""
    options = source.options
    if found := _MATRIX.fullmatch(source.name.text):
        options.refuse(["at"], "is for the results of margins, post")
        text = source.name[found.start(1) : found.end(1)]
        models = {text.text.partition("[")[0]: _of_matrix(state, text, options)}
    else:
        options.refuse(["se"], "is for matrix()")
        fits = listed_fits(state, source.name)
        models = {name: _of_fit(state, fit, options) for name, fit in fits.items()}
    for name, estimates in models.items():
        estimates = [_scaled(estimate, options) for estimate in _chosen(estimates, options)]
        if condition := options.get("if"):
            estimates = [kept for kept in estimates if holds(state, _filled(condition, kept))]
        estimates = [_labelled(state, estimate, options) for estimate in estimates]
        yield name, _renamed(estimates, name, options)


def _levels(state: State, options: Options) -> list[float]:
    listed = options.get("levels") or options.get("ci")
    if listed is None:
        return [state.settings["level"]]
    return [numbers.real(word, "a confidence level", *LEVELS) for word in listed.words()]


def _of_fit(state: State, fit: Fit, options: Options) -> list[Estimate]:
    by_level = [fit_lines(fit, Style(level)) for level in _levels(state, options)]
    places = _places(state, fit, options) if "at" in options else {}
    return [
        Estimate(Name(name.equation, plain_name(name.name)), lines, at=places.get(name, math.nan))
        for name, lines in zip(fit.names, zip(*by_level, strict=True), strict=True)
    ]


def _places(state: State, fit: Fit, options: Options) -> dict[Name, float]:
    """For each posted margin, the value of the one covariate that at() varied."""
    b = stored_results(fit).get("b")
    margins = state.posted.get(b) if isinstance(b, Matrix) else None
    varied = [
        setting.values
        for setting in (margins.at if margins else ())
        if np.isfinite(setting.values).all() and len(set(setting.values)) > 1
    ]
    if margins is None or len(varied) != 1:
        raise options.at("at").error(198, "at needs posted margins with one varying at()")
    levels = {entry.name: entry.level(AT) for entry in margins.entries}
    return {name: varied[0][level.value - 1] for name, level in levels.items() if level}


def plain_name(name: str) -> str:
    """The name with no marks of bases and omissions: `1b.a#co.x` is `1.a#c.x`."""
    return re.sub(r"(?<![^#])co\.", "c.", _MARKS.sub(r"\1", name)).removeprefix("o.")


def _of_matrix(state: State, text: Fragment, options: Options) -> list[Estimate]:
    """The estimates in a row of a matrix, `M[1]`, or in a column, `M[,1]`."""
    found = _SLICE.fullmatch(text.text)
    whole, down = (text[: found.end(1)], bool(found[3])) if found else (text, False)

    def vector(word: Fragment) -> tuple[tuple[Name, ...], Floats]:
        """A bare number is another row or column of the estimates' own matrix."""
        if word.text.isdecimal():
            name, number, column = whole, int(word.text), down
        elif part := _SLICE.fullmatch(word.text):
            name, number, column = word[: part.end(1)], int(part[2] or part[3]), bool(part[3])
        else:
            name, number, column = word, 1, False
        matrix = evaluate_matrix(state, name)
        values = matrix.values.T if column else matrix.values
        if not 1 <= number <= len(values):
            raise word.error(503, f"{name} is {matrix.size}")
        return matrix.rows if column else matrix.columns, values[number - 1]

    names, b = vector(text)

    def beside(word: Fragment) -> Floats:
        if len(values := vector(word)[1]) != len(b):
            raise word.error(503, f"{word} has {len(values)} values for {len(b)} estimates")
        return values

    errors = beside(word) if (word := options.get("se")) else np.full(len(b), np.nan)
    listed = options.get("ci")
    pairs = [
        pair.words() for word in (listed.words() if listed else []) if (pair := word.inside())
    ]
    if listed and any(len(pair) != 2 for pair in pairs):
        raise listed.error(198, "the form is ci((lower upper))")
    limits = [(beside(lower), beside(upper)) for lower, upper in pairs]
    estimates = []
    for at, name in enumerate(names):
        given = Parameter(name), float(b[at]), float(errors[at])
        if limits:
            line = Line.of(*given, state.settings["level"], None)
            lines = [replace(line, lower=low[at], upper=high[at]) for low, high in limits]
        else:
            lines = [Line.of(*given, level, None) for level in _levels(state, options)]
        estimates.append(Estimate(Name(name.equation, plain_name(name.name)), tuple(lines)))
    return estimates


def name_patterns(words: list[str]) -> list[Name]:
    """The names in a list. An equation, once named, holds for the names that follow it."""
    patterns, equation = [], ""
    for word in words:
        name = Name.parse(word)
        equation = name.equation or equation
        patterns.append(Name(equation, name.name or "*"))
    return patterns


def is_named(name: Name, wanted: Name) -> bool:
    """Whether the name fits the pattern, in which `i.a` stands for every level of a."""
    if wanted.equation and not pattern(wanted.equation).fullmatch(name.equation):
        return False
    text = re.sub(r"(?<![^#])i\.", "*.", plain_name(wanted.name))
    return bool(pattern(text).fullmatch(name.name))


def _listed(options: Options, name: str) -> list[Name]:
    listed = options.get(name)
    return name_patterns([word.unquoted() for word in listed.words()]) if listed else []


def _chosen(estimates: list[Estimate], options: Options) -> list[Estimate]:
    """By default, those that were estimated in the first equation that has any."""
    hidden = {"base": "baselevels", "omitted": "omitted", "empty": "omitted"}
    estimated = [found for found in estimates if found.lines[0].remark not in hidden]
    first = estimated[0].name.equation if estimated else ""
    keep, drop = _listed(options, "keep") or [Name("", "*")], _listed(options, "drop")

    def is_chosen(estimate: Estimate) -> bool:
        name, remark = estimate.name, estimate.lines[0].remark
        if math.isnan(estimate.value) or (remark in hidden and hidden[remark] not in options):
            return False
        within = [wanted for wanted in keep if wanted.equation or name.equation == first]
        kept = any(is_named(name, wanted) for wanted in within)
        return kept and not any(is_named(name, unwanted) for unwanted in drop)

    return list(filter(is_chosen, estimates))


def _scaled(estimate: Estimate, options: Options) -> Estimate:
    lines, name = list(estimate.lines), estimate.name
    ratios = _listed(options, "eform") or [Name("", "*")]
    if "eform" in options and any(is_named(name, wanted) for wanted in ratios):
        lines = [line.exp() for line in lines]
    if text := options.get("rescale"):
        factors = assignments(text) if "=" in text.outline else [(["*"], text)]
        for names, word in factors:
            if any(is_named(name, wanted) for wanted in name_patterns(names)):
                factor = numbers.real(word, "rescale()")
                lines = [_multiplied(line, factor) for line in lines]
                break
    if "noci" in options:
        lines = [replace(lines[0], lower=math.nan, upper=math.nan)]
    return replace(estimate, lines=tuple(lines))


def _multiplied(line: Line, factor: float) -> Line:
    lower, upper = sorted([factor * line.lower, factor * line.upper])
    error = abs(factor) * line.error
    return replace(line, value=factor * line.value, error=error, lower=lower, upper=upper)


def _filled(expression: Fragment, estimate: Estimate) -> Fragment:
    """The expression with the estimate's numbers in place of @b, @pval and the like."""
    line = estimate.lines[0]
    values = {"b": line.value, "se": line.error, "V": line.error**2, "t": line.statistic}
    values |= {"z": line.statistic, "pval": line.p, "ll": line.lower, "ul": line.upper}
    for number, other in enumerate(estimate.lines, 1):
        values |= {f"ll{number}": other.lower, f"ul{number}": other.upper}

    def spelled(found: re.Match[str]) -> str:
        if found[1] is None:  # a string, which may have an @ of its own
            return found[0]
        if found[1] not in values:
            raise expression.error(198, f"{found[0]} is not one of @{', @'.join(values)}")
        value = float(values[found[1]])
        return f"({value!r})" if math.isfinite(value) else "(.)"

    return Fragment.of(re.sub(r'"[^"]*"|@(\w+)', spelled, expression.text))


def _labelled(state: State, estimate: Estimate, options: Options) -> Estimate:
    if "mlabels" not in options:
        return estimate
    expression = options.get("mlabels")
    value = evaluate_scalar(state, _filled(expression, estimate)) if expression else estimate.value
    format = options.number_format("mlabformat", options.number_format("format", "%9.3g"))
    return replace(
        estimate, label=value if isinstance(value, str) else parse_format(format)(value)
    )


def _renamed(estimates: list[Estimate], model: str, options: Options) -> list[Estimate]:
    names = [estimate.name for estimate in estimates]
    new = [_new_name(name, options.get("rename")) for name in names]
    equations = [_new_name(Name("", name.equation), options.get("eqrename")) for name in names]
    if "asequation" in options:
        equations = [options.text("asequation", model)] * len(names)
    equations = ["Ancillary" if equation == FREE else equation for equation in equations]
    pairs = (new, equations) if "swapnames" in options else (equations, new)
    return [
        replace(estimate, name=name)
        for estimate, name in zip(estimates, map(Name, *pairs), strict=True)
    ]


def _new_name(name: Name, argument: Fragment | None) -> str:
    if argument is None:
        return name.name
    listed, rest = argument.partition(",")
    by_regex = "regex" in parse_options(rest, _REGEX)
    for olds, new in assignments(listed):
        if not by_regex and any(is_named(name, old) for old in name_patterns(olds)):
            return new.unquoted()
        for old in olds if by_regex else ():
            try:
                renamed, count = re.subn(
                    old, new.unquoted().replace(r"\0", r"\g<0>"), name.name, count=1
                )
            except re.error as fault:
                raise listed.error(198, f"invalid regular expression: {fault.msg}") from None
            if count:
                return renamed
    return name.name
