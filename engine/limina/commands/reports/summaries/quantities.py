"""What `summarize` has a row for: variables, and the indicators and products of factor terms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.weighting import Selection
from limina.core.arrays import Floats
from limina.design.columns import Column, column_values
from limina.design.expansion import expand
from limina.design.frame import Frame
from limina.design.terms import Term, term_variables
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment


@dataclass(frozen=True)
class Quantity:
    name: str  # as it could be typed: `2.race`
    label: str  # of its row
    title: str
    values: Floats  # where it is not missing; a string has none
    weights: Floats | None
    term: str = ""  # the heading over a factor's levels
    format: str = ""


def quantities(used: Selection, text: Fragment, labelled: bool) -> Iterator[Quantity]:
    """The quantities listed, or else every variable. A factor's base level has a row too."""
    if not text:
        yield from (_variable(used, name) for name in used.data.names)
    for term in parse_terms(text, used.data.variables):
        if len(term) == 1 and not term[0].factor:
            yield _variable(used, term[0].variable)
        else:
            yield from _columns(used, term, labelled)


def _variable(used: Selection, name: str) -> Quantity:
    variable = used.data.variable(name)
    x = np.full(len(used), np.nan) if variable.is_string else used[name]
    present = ~np.isnan(x)
    weights = None if used.weights is None else used.weights[present]
    return Quantity(name, name, variable.label or name, x[present], weights, "", variable.format)


def _columns(used: Selection, term: Term, labelled: bool) -> Iterator[Quantity]:
    names = term_variables([term])
    used = used.complete(*names)
    frame = Frame(len(used), {name: used.numbers(name) for name in names})
    if not len(used):
        name = "#".join(atom.variable for atom in term)
        yield Quantity(name, name, name, np.empty(0), used.weights)
        return
    term = tuple(replace(atom, base="none") for atom in term)
    for column in expand([term], frame, used.data, constant=False).columns:
        name, values = column.plain_name, column_values([Column(column.parts)], frame)[0]
        label = "#".join(
            part.label if labelled and part.label else str(part.level) for part in column.levels
        )
        yield Quantity(
            name, label or name, name, values, used.weights, column.term if label else ""
        )
