"""estat summarize."""

from __future__ import annotations

import numpy as np

from limina.commands.after.wald import EXAMPLE
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.data.dataset import Dataset
from limina.data.summary import moments
from limina.design.coded_columns import cell_numbers, coded_terms
from limina.design.columns import Column, Design, Part, column_values
from limina.design.expansion import expand
from limina.design.frame import Frame
from limina.design.terms import term_variables
from limina.fitting.result import Fit
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.values import numeric
from limina.output import layout
from limina.output.layout import RULE, Band, Fact, Row
from limina.output.table import Table
from limina.postestimation.fitted_design import poststratified_weights

_STATISTICS = {"mean": "Mean", "sd": "Std. dev.", "min": "Min", "max": "Max"}


@command(
    "estat SUmmarize",
    "postestimation",
    arguments="[varlist]",
    options=(
        Option("EQuation", "list the variables by equation"),
        Option("LABels", "show the variables' labels"),
        Option("NOHEAder", "hide the header"),
        Option("NOWEIghts", "ignore the weights of the fit"),
    ),
    example=EXAMPLE + "estat summarize, labels",
)
def estat_summarize(state: State, call: Call) -> Outputs:
    """Summarize the model's variables over its estimation sample."""
    fit, options, data = state.active_fit(), call.options, state.data
    used = fit.in_sample(data)
    if not used.any():
        raise LiminaError(2000, "no observation of the estimation sample is in memory")
    if not call.main:
        data = fit.recoded(data)[0]
    else:
        options.refuse(["equation"], "is for the model's own variables")
    groups = {"": _listed(state, call.main, used)} if call.main else _model_columns(fit)
    if "equation" not in options:
        plain = {column.plain_name: column for columns in groups.values() for column in columns}
        groups = {"": list(plain.values())}
    weighted = bool(fit.weight_expression) and "noweights" not in options
    weights = _weights(state, fit)[used] if weighted else np.ones(used.sum())
    kind = "fweight" if fit.weight_kind == "fweight" else "aweight"
    rows, names, values, notes = list[Row](), [], [], []
    for title, columns in groups.items():
        if rows:
            rows.append(RULE)
        if title:
            rows.append(Row(title, kind="section"))
        summaries = _summaries(data, columns, used, weights, kind)
        for column, (summary, missing) in zip(columns, summaries, strict=True):
            name = column.plain_name
            names.append(Name(title, name))
            values.append([summary.get(key, np.nan) for key in _STATISTICS])
            label = [_label(state, column)] if "labels" in options else []
            rows.append(Row(name, (*values[-1], *label)))
            if missing:
                notes.append(f"Note: {name} is missing in {missing:,} of these rows.")
    if used.sum() < len(fit.sample):
        notes.append("Warning: Part of the estimation sample is no longer in memory.")
    if weighted:
        notes.append(f"Note: Weighted by {fit.weight_expression}.")
    state.r = {"stats": Matrix.of(values, names, _STATISTICS)}
    count = np.nansum(weights) if kind == "fweight" else used.sum()
    header = Band(
        (Fact(f"Estimation sample {fit.command}"),), (Fact("Number of obs", f"{count:,.0f}"),)
    )
    headings = [layout.Column(heading, width=14) for heading in _STATISTICS.values()]
    if "labels" in options:
        headings.append(layout.Column("Label", left=True))
    above = () if "noheader" in options else (header,)
    footnotes = tuple(dict.fromkeys(notes))
    return [Table(tuple(headings), tuple(rows), "Variable", above=above, footnotes=footnotes)]


def _model_columns(fit: Fit) -> dict[str, list[Column]]:
    """The outcomes, and then the variables of each equation."""
    if fit.model is None:
        raise LiminaError(100, f"after {fit.command}, name the variables to summarize")
    model = fit.model
    groups = {"depvar": [Column((Part(name),)) for name in model.family.outcomes]}
    designs = [(equation.name or "xb", equation.design) for equation in model.equations]
    for equation in model.random.equations if model.random else ():
        if not equation.factor:
            designs.append((equation.label, equation.design))
    for name, design in designs:
        groups.setdefault(name, []).extend(_shown(design))
    return {name: columns for name, columns in groups.items() if columns}


def _listed(state: State, text: Fragment, used: Bools) -> list[Column]:
    terms = parse_terms(text, state.data.variables)
    names = term_variables(terms)
    for name in names:
        state.data.numbers(name)
    frame = Frame.of(state.data, names).take(used)
    frame = frame.take(frame.complete(names))
    if not frame.size:
        raise text.error(2000, "no observation of the estimation sample has all these variables")
    if not (columns := _shown(expand(terms, frame, state.data))):
        raise text.error(102, "there is nothing here to summarize")
    return columns


def _shown(design: Design) -> list[Column]:
    columns = [column for column in design.columns if column.parts and column.omission != "base"]
    return columns + [Column((Part(name),)) for name in (design.offset, design.exposure) if name]


def _summaries(
    data: Dataset, columns: list[Column], used: Bools, weights: Floats, kind: str
) -> list[tuple[dict[str, float], int]]:
    """Each column's moments, and the number of rows in which it is missing."""
    large = coded_terms(columns, len(weights))
    alone = sorted({*range(len(columns))}.difference(*large))
    found: dict[int, tuple[dict[str, float], int]] = {}
    for term in [*large, *([at] for at in alone)]:
        names = [part.variable for part in columns[term[0]].parts]
        frame = Frame(len(used), {name: data.numbers(name) for name in names}).take(used)
        with np.errstate(all="ignore"):
            present = frame.complete(names) & (weights > 0)
            frame, own = frame.take(present), [columns[at] for at in term]
            if len(term) == 1 or not frame.size:
                summaries = [moments(x, weights[present], kind) for x in column_values(own, frame)]
            else:
                summaries = _by_cell(own, frame, weights[present], kind)
        missing = len(weights) - frame.size
        found |= {at: (summary, missing) for at, summary in zip(term, summaries, strict=True)}
    return [found[at] for at in range(len(columns))]


def _by_cell(
    term: list[Column], frame: Frame, weights: Floats, kind: str
) -> list[dict[str, float]]:
    """The moments of a term's columns. One row of 0 stands for all those outside a cell."""
    counts = weights if kind == "fweight" else weights / weights.mean()
    cells, total, summaries = cell_numbers(term, frame) + 1, counts.sum(), []
    ends = np.cumsum(np.bincount(cells, minlength=len(term) + 1))
    members = np.split(np.argsort(cells, kind="stable"), ends[:-1])[1:]
    for column, rows in zip(term, members, strict=True):
        x, w = column_values([column], frame.take(rows))[0], counts[rows]
        if len(rows) < frame.size:
            x, w = np.append(x, 0.0), np.append(w, total - w.sum())
        summaries.append(moments(x, w, "fweight"))
    return summaries


def _weights(state: State, fit: Fit) -> Floats:
    if "poststrata" in fit.details:
        return poststratified_weights(fit, state.data)
    text = Fragment.of(fit.weight_expression)
    return numeric(evaluate(state, text), text)


def _label(state: State, column: Column) -> str:
    labels = (part.label or state.data.variable(part.variable).label for part in column.parts)
    return " # ".join(filter(None, labels))
