"""Match the parameters of several fits, so that a table can give each one row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from limina.core.parameter_names import FREE, Name, find_all
from limina.design.columns import Column
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit


class HasParameters(Protocol):
    @property
    def parameters(self) -> Sequence[Parameter]: ...


@dataclass(frozen=True)
class Match:
    """A parameter, and its position in each of the fits that have it."""

    parameter: Parameter  # Its name has no b. or o. to mark a base or an omission.
    positions: dict[int, int] = field(default_factory=dict)  # by the number of the fit

    @property
    def equation(self) -> str:
        return self.parameter.name.equation

    @property
    def term(self) -> str:
        column = self.parameter.column
        return column.term if column else self.parameter.name.name


def matched(fits: Sequence[HasParameters], renamed: Mapping[tuple[int, str], str]) -> list[Match]:
    """A match for each distinct parameter, with equations and terms kept together.

    `renamed` gives the common name of an equation, by the number of its fit and its own name.
    """
    matches: dict[Name, Match] = {}
    orders: dict[frozenset[str], list[str]] = {}
    for number, fit in enumerate(fits):
        for at, parameter in enumerate(fit.parameters):
            equation, name = parameter.name
            column = parameter.column and _in_order(parameter.column, orders)
            equation = renamed.get((number, equation), equation)
            # A posted contrast has a column only for its labels, and is known by its own name.
            plain = column and find_all([parameter.name], Name("", column.plain_name))
            key = Name(equation, column.plain_name if column and plain else name)
            while key in matches and number in matches[key].positions:  # a regressor typed twice
                key = Name(equation, key.name + "'")
            match = matches.setdefault(key, Match(replace(parameter, name=key, column=column)))
            match.positions[number] = at
            if column and not column.omission:  # One fit that estimates it is enough to show it.
                shown = replace(match.parameter.column or column, omission="")
                matches[key] = replace(match, parameter=replace(match.parameter, column=shown))
    return _sorted(list(matches.values()))


def _in_order(column: Column, orders: dict[frozenset[str], list[str]]) -> Column:
    """Order an interaction's parts as the first fit did, so that b#a matches a#b."""
    variables = [part.variable for part in column.parts]
    if len(set(variables)) < len(variables):
        return column
    order = orders.setdefault(frozenset(variables), variables)
    return replace(column, parts=tuple(column.parts[variables.index(name)] for name in order))


def _sorted(matches: list[Match]) -> list[Match]:
    """Keep the order of first appearance, but put constants and ancillary parameters last."""
    first: dict[str | tuple[str, str], int] = {}
    for at, match in enumerate(matches):
        first.setdefault(match.equation, at)
        first.setdefault((match.equation, match.term), at)

    def place(match: Match) -> tuple[int, ...]:
        column, last = match.parameter.column, match.term.startswith(("var(e.", "sd(e."))
        levels = [part.level or 0 for part in column.levels] if column else []
        equation = match.equation == FREE, first[match.equation]
        return *equation, last or match.term == "_cons", first[match.equation, match.term], *levels

    return sorted(matches, key=place)


def unstacked(matches: Sequence[Match]) -> tuple[list[tuple[int, str]], list[Match]]:
    """Give each equation of each fit a column, in which regressors of one name share a row.

    Return the number of the fit and the equation for each column, and the matches across those.
    """
    pairs = dict.fromkeys((n, match.equation) for match in matches for n in match.positions)
    columns = sorted(pairs, key=lambda pair: pair[0])
    rows: dict[str, Match] = {}
    for match in matches:
        name = match.parameter.name.name
        row = rows.setdefault(name, Match(replace(match.parameter, name=Name("", name))))
        for number, position in match.positions.items():
            row.positions[columns.index((number, match.equation))] = position
    return columns, sorted(rows.values(), key=lambda match: match.term == "_cons")


def model_warnings(fits: Sequence[Fit], names: Sequence[str]) -> list[str]:
    """The warnings of each fit, marked with its name, for the foot of a table."""
    return [
        note.replace("Warning:", f"Warning ({name}):", 1)
        for name, fit in zip(names, fits, strict=True)
        for note in fit.warnings
    ]
