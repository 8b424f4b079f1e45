"""bayestest interval."""

from __future__ import annotations

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.bayes.bayes import EXAMPLE
from limina.commands.models.bayes.quantities import (
    ITEM,
    NO_LEGEND,
    SELECTION,
    Quantity,
    Selection,
    evaluated,
    labelled,
)
from limina.commands.models.bayes.summaries import BATCH, read_method
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.core.matrix import Matrix
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.layout import Column, Layout, Row

_LIMITS = (
    Option("Lower", "the interval's lower end", "#[, inclusive]"),
    Option("Upper", "its upper end", "#[, inclusive]"),
)
_INCLUSIVE = Option("INCLusive", "the end belongs to the interval")
_JOINT = Option("joint", "all the hypotheses hold at once")
_COLUMNS = (Column("Mean", width=10), Column("Std. dev.", "%9.5f", 12, nudge=1), Column("MCSE"))


@command(
    "bayestest INTerval",
    "postestimation",
    arguments="[label:] expression | ([label:] expression, limits) ... | ((...) (...), joint)",
    options=(*_LIMITS, BATCH, *SELECTION, NO_LEGEND),
    example=EXAMPLE + "bayestest interval {age}, lower(0) upper(.02)",
)
def interval(state: State, call: Call) -> Outputs:
    """Find the posterior probability that parameters, or expressions, lie in intervals."""
    options, results, tables = call.options, dict[str, Result](), []
    for selection in Selection.split(_hypotheses(state, call), options):
        method = read_method(options, selection.size)
        names = [parameter.label for parameter in selection.parameters]
        values = [tuple(row) for row in method.table(selection.values)[:, :3].tolist()]
        results["names"] = " ".join(names)
        results[selection.key("summary")] = Matrix.of(values, names, ["Mean", "Std dev", "MCSE"])
        grid = Layout(_COLUMNS, tuple(map(Row, names, values)), footnotes=method.notes)
        tables.append(selection.table("Interval tests", grid, options))
    state.r = results
    return tables


def _hypotheses(state: State, call: Call) -> list[Quantity]:
    """Each is 1 in the draws where it holds, and 0 in the others."""
    if not call.main:
        raise call.line.error(100, "name a parameter, as in bayestest interval {y:x}, lower(0)")
    found: dict[str, Quantity] = {}
    listed = _parenthesized(call.main)
    if len(listed) > 1 or (listed and listed[0].partition(",")[1] is not None):
        call.options.refuse(["lower", "upper"], "belongs within the parentheses of a hypothesis")
    for number, text in enumerate(listed or [call.main], 1):
        main, rest = text.partition(",")
        label, main = labelled(main, f"prob{number}")
        if label in found:
            raise text.error(110, f"the label {label} is already in use")
        options = call.options if rest is None else parse_options(rest, [*_LIMITS, _JOINT])
        holds, meaning = (_joint if "joint" in options else _single)(state, main, options)
        found[label] = Quantity.labelled(label, holds.astype(float), meaning)
    return list(found.values())


def _parenthesized(text: Fragment) -> list[Fragment]:
    """The insides of `(a) (b) ...`; nothing if the text has another form."""
    insides = [text[match.start() : match.end()].inside() for match in ITEM.finditer(text.outline)]
    return [] if None in insides else [inside for inside in insides if inside is not None]


def _joint(state: State, text: Fragment, options: Options) -> tuple[Bools, str]:
    options.refuse(["lower", "upper"], "belongs within the parentheses of a hypothesis")
    if not (listed := _parenthesized(text)):
        raise text.error(198, "the form is ((hypothesis) (hypothesis) ..., joint)")
    parts = [hypothesis.partition(",") for hypothesis in listed]
    found = [
        _single(state, labelled(main, "")[1], parse_options(rest, _LIMITS)) for main, rest in parts
    ]
    return np.all([holds for holds, _ in found], axis=0), ", ".join(text for _, text in found)


def _single(state: State, expression: Fragment, options: Options) -> tuple[Bools, str]:
    """Whether the hypothesis holds in each draw, and the hypothesis in symbols."""
    values = evaluated(state, expression)
    low, low_text, from_low = _limit(state, options.get("lower"), -np.inf)
    high, high_text, to_high = _limit(state, options.get("upper"), np.inf)
    if not {"lower", "upper"} & set(options):
        if not np.isin(values, (0, 1)).all():
            raise expression.error(198, "give lower() or upper(), or a condition: {y:x} > 0")
        return values == 1, expression.text
    if not (low < high or (low == high and from_low and to_high)):
        raise options.at("lower").error(198, "lower() must be less than upper()")
    holds = (values >= low if from_low else values > low) & (
        values <= high if to_high else values < high
    )
    if low_text and not high_text:
        return holds, f"{expression} {'>=' if from_low else '>'} {low_text}"
    meaning = f"{expression} {'<=' if to_high else '<'} {high_text or '.'}"
    if low_text:
        meaning = f"{low_text} {'<=' if from_low else '<'} {meaning}"
    return holds, meaning


def _limit(state: State, text: Fragment | None, usual: float) -> tuple[float, str, bool]:
    """The end, its text if it is finite, and whether it belongs to the interval."""
    if text is None:
        return usual, "", False
    number, rest = text.partition(",")
    inclusive = "inclusive" in parse_options(rest, [_INCLUSIVE])
    if number.text == ".":
        return usual, "", False
    if isinstance(value := evaluate_scalar(state, number), str) or np.isnan(value):
        raise number.error(198, "the end of an interval is a number, or . for none")
    return value, number.text, inclusive
