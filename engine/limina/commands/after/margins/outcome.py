"""Turn computed estimates into the record that tables, r() and `marginsplot` read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import get_args

import numpy as np

from limina.commands.after.margins.options import Display
from limina.commands.models.shared.coefficients import Line
from limina.core.arrays import Ints
from limina.core.parameter_names import Name
from limina.design.columns import Column, Part
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.output.layout import Band
from limina.postestimation.contrasts.multiple import Adjusted, adjusted
from limina.postestimation.contrasts.terms import level_name
from limina.postestimation.margins.linear import Cells, LinearEstimates
from limina.postestimation.margins.summary import (
    AT,
    EFFECT,
    PAIR,
    PREDICT,
    Dimension,
    Entry,
    Kind,
    Level,
    Margins,
    Role,
    Setting,
)

_ROLES: Mapping[str, Role] = {AT: "at", PREDICT: "predict", EFFECT: "effect", PAIR: "pair"}


@dataclass(frozen=True, eq=False)
class Context:
    """What describes a command's estimates, whether they are margins or differences of them."""

    fit: Fit
    display: Display
    title: str  # of the margins themselves
    responses: tuple[str, ...]
    header: Band
    legend: tuple[str, ...]
    errors: str  # the kind of standard errors
    df: float | None
    sample: Ints
    results: Mapping[str, Result]  # for r(), and e() if posted
    labels: Mapping[str, str]  # of the variables
    roles: Mapping[str, Role] = field(default_factory=dict)  # of those that are not factors
    derivative: str = ""
    at: tuple[Setting, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Outcome:
    margins: Margins
    parameters: list[Parameter]
    values: LinearEstimates
    inference: Adjusted

    def lines(self, exponentiated: bool = False) -> list[Line]:
        b, found = self.margins.b, self.inference
        with np.errstate(all="ignore"):
            errors = np.sqrt(np.where(np.isnan(found.critical), np.nan, np.diag(self.margins.V)))
            figures = np.transpose([b, errors, b / errors, found.p, found.lower, found.upper])
        lines = [
            Line(one, *own) for one, own in zip(self.parameters, figures.tolist(), strict=True)
        ]
        return [line.exp() for line in lines] if exponentiated else lines


def outcome(
    context: Context,
    kind: Kind,
    entries: Sequence[Entry],
    columns: Sequence[Column],
    values: LinearEstimates,
    contrasted: Sequence[str] = (),
    adjust: bool = True,
) -> Outcome:
    """`columns` lay the entries out in a table. Without `adjust`, mcompare() is not for these."""
    display, estimable = context.display, values.estimable(context.display.tolerance)
    entries = [
        entry if known or entry.status else replace(entry, status="not estimable")
        for entry, known in zip(entries, estimable, strict=True)
    ]
    b, variance = np.where(estimable, values.b, np.nan), values.variance()
    lacking = ~estimable | ("nose" in display.options)
    variance[lacking] = variance[:, lacking] = np.nan
    method, level = display.method if adjust else "noadjust", display.style.level
    margins = Margins(
        kind,
        _title(context.title, kind),
        context.responses,
        _dimensions(context, entries, contrasted),
        tuple(entries),
        b,
        variance,
        lower=b,
        upper=b,
        level=level,
        df=context.df,
        derivative=context.derivative,
        at=context.at,
        method=method,
        adjust_all=display.adjust_all,
    )
    found = adjusted(margins, level, method, display.adjust_all)
    parameters = [
        Parameter(entry.name, column, section=entry.name.equation, status=entry.status)
        for entry, column in zip(entries, columns, strict=True)
    ]
    margins = replace(margins, lower=found.lower, upper=found.upper)
    return Outcome(margins, parameters, values, found)


def margins_outcome(context: Context, tables: Sequence[Cells], adjust: bool = True) -> Outcome:
    """The margins themselves."""
    bare = not any(cells.axes for cells in tables)
    entries, columns = zip(*(one for cells in tables for one in _named(cells, bare)), strict=True)
    values = LinearEstimates.stack([cells.values for cells in tables])
    kind: Kind = "effects" if context.derivative else "margins"
    return outcome(context, kind, entries, columns, values, adjust=adjust)


def labelled(term: str, label: str, number: int) -> Column:
    """A stand-in for a factor's level, so that a table shows `label` under the heading `term`."""
    return Column((Part(term, number, label=label),))


def _named(cells: Cells, bare: bool) -> list[tuple[Entry, Column]]:
    """If the effects have no other dimension, they are named as coefficients are."""
    found, term = [], "#".join(axis.variable for axis in cells.axes)
    places = product(*([(axis, level) for level in axis.levels] for axis in cells.axes))
    for place, count, void in zip(places, cells.counts, cells.values.void, strict=True):
        parts = tuple(axis.part(level) for axis, level in place)
        levels = [Level(part.variable, part.level or 0, part.label) for part in parts]
        name = Name(cells.equation, "#".join(level_name(*one) for one in place) or "_cons")
        if bare and cells.part:
            name, term, parts = Name("", cells.equation), cells.part.variable, (cells.part,)
        entry = Entry(name, term, (*filter(None, [cells.effect]), *levels), count=float(count))
        if void or cells.base:
            entry = replace(entry, status="empty" if void else "base")
        found.append((entry, Column(parts, "base" if cells.base else "")))
    return found


def _title(title: str, kind: Kind) -> str:
    lead = {"contrasts": "Contrasts", "comparisons": "Pairwise comparisons"}.get(kind)
    return f"{lead} of {title[0].lower()}{title[1:]}" if lead else title


def _dimensions(
    context: Context, entries: Sequence[Entry], contrasted: Sequence[str]
) -> tuple[Dimension, ...]:
    levels: dict[str, dict[Level, None]] = {}
    for level in (level for entry in entries for level in entry.levels):
        levels.setdefault(level.variable, {})[level] = None
    roles = {**context.roles, **_ROLES}
    found = [
        Dimension(
            name,
            roles.get(name, "factor"),
            (*own,),
            context.labels.get(name, ""),
            name in contrasted,
        )
        for name, own in levels.items()
    ]
    return tuple(sorted(found, key=lambda one: get_args(Role).index(one.role)))
