"""Computed estimates, with all that their tables and r() need to know of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.commands.after.margins.options import Display
from limina.core.arrays import Ints
from limina.design.columns import Column, Part
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.output.layout import Band
from limina.postestimation.contrasts.multiple import Adjusted
from limina.postestimation.margins.linear import Cells, LinearEstimates
from limina.postestimation.margins.record import Description, Reporting, laid_out, recorded
from limina.postestimation.margins.summary import (
    Entry,
    Kind,
    Margins,
)
from limina.reports.coefficients import Line


@dataclass(frozen=True, eq=False)
class Context:
    """What describes a command's estimates, whether they are margins or differences of them."""

    fit: Fit
    display: Display
    description: Description
    header: Band
    legend: tuple[str, ...]
    errors: str  # the kind of standard errors
    sample: Ints
    results: Mapping[str, Result]  # for r(), and e() if posted
    notes: tuple[str, ...] = ()

    @property
    def df(self) -> float | None:
        return self.description.df

    @property
    def derivative(self) -> str:
        return self.description.derivative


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
    display = context.display
    reporting = Reporting(
        display.style.level,
        display.method if adjust else "noadjust",
        display.adjust_all,
        display.tolerance,
        "nose" not in display.options,
    )
    margins, found = recorded(context.description, kind, entries, values, reporting, contrasted)
    parameters = [
        Parameter(entry.name, column, section=entry.name.equation, status=entry.status)
        for entry, column in zip(margins.entries, columns, strict=True)
    ]
    return Outcome(margins, parameters, values, found)


def margins_outcome(context: Context, tables: Sequence[Cells], adjust: bool = True) -> Outcome:
    """The margins themselves."""
    entries, columns, values = laid_out(tables)
    return outcome(context, context.description.kind, entries, columns, values, adjust=adjust)


def labelled(term: str, label: str, number: int) -> Column:
    """A stand-in for a factor's level, so that a table shows `label` under the heading `term`."""
    return Column((Part(term, number, label=label),))
