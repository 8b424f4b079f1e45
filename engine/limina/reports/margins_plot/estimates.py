"""The estimates to plot, each with its place along the dimensions that they vary over."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from limina.core.formats import general
from limina.data.dataset import Dataset
from limina.postestimation.margins.summary import (
    AT,
    EFFECT,
    PAIR,
    PREDICT,
    Entry,
    Level,
    Margins,
    Setting,
)
from limina.reports.effect_labels import effect_part

_TITLES = {
    AT: "Scenario",
    PREDICT: "Prediction",
    EFFECT: "Effects with respect to",
    PAIR: "Comparisons",
}


@dataclass(frozen=True)
class Place:
    """A value of one dimension."""

    value: float  # missing for a covariate that at() left to vary
    bare: str  # what it is called without value labels: `2`, `2 vs 1`, `1.union`
    label: str = ""


@dataclass(frozen=True)
class Dimension:
    name: str  # of a variable, or `_at`, `_predict`, `_deriv`, `_pw`
    role: str
    title: str
    continuous: bool = False  # its values lie on a scale
    counted: bool = False  # its values only number its places, and mean nothing


@dataclass(frozen=True)
class Estimate:
    places: Mapping[str, Place]  # by dimension; one that it is averaged over is absent
    term: str
    value: float
    lower: float
    upper: float


def dimensions(margins: Margins) -> list[Dimension]:
    """The dimensions, with the covariates that vary in at() in place of the scenarios."""
    found = []
    for dimension in margins.dimensions:
        if dimension.variable == AT and (settings := _varying(margins)):
            found += [
                Dimension(
                    setting.variable, "at", setting.label or setting.variable, not setting.factor
                )
                for setting in settings
            ]
        else:
            title = _TITLES.get(dimension.variable) or dimension.label or dimension.variable
            counted = dimension.contrasted or dimension.variable in _TITLES
            found.append(Dimension(dimension.variable, dimension.role, title, counted=counted))
    return found


def estimates(margins: Margins, data: Dataset | None) -> list[Estimate]:
    """All but the base levels of effects, which are 0 by definition."""
    rows = zip(margins.entries, margins.b, margins.lower, margins.upper, strict=True)
    settings = _varying(margins)
    return [
        Estimate(dict(_places(margins, settings, entry, data)), entry.term, *map(float, numbers))
        for entry, *numbers in rows
        if entry.status != "base"
    ]


def _varying(margins: Margins) -> list[Setting]:
    """The covariates that tell the scenarios apart; none if the scenarios must stand for them."""
    by_variable = {dimension.variable: dimension for dimension in margins.dimensions}
    if AT not in by_variable or by_variable[AT].contrasted:
        return []
    count = range(len(margins.at[0].values) if margins.at else 0)
    varying = [
        setting for setting in margins.at if len({_setting(setting, at) for at in count}) > 1
    ]
    scenarios = {tuple(_setting(setting, at) for setting in varying) for at in count}
    distinct = len(scenarios) == len(count) and not any(
        setting.variable in by_variable for setting in varying
    )
    return varying if distinct else []


def _setting(setting: Setting, scenario: int) -> Place:
    value, label = setting.values[scenario], setting.labels[scenario]
    if math.isnan(value):
        return Place(math.nan, label)  # The same NaN object makes such places equal.
    return Place(value, general(value, 9), label)


def _places(
    margins: Margins, settings: list[Setting], entry: Entry, data: Dataset | None
) -> Iterator[tuple[str, Place]]:
    contrasted = {dimension.variable for dimension in margins.dimensions if dimension.contrasted}
    for level in entry.levels:
        name = level.variable
        if name == AT and settings:
            yield from (
                (setting.variable, _setting(setting, level.value - 1)) for setting in settings
            )
        elif name == EFFECT:
            yield name, Place(level.value, level.label, _effect_label(level, data))
        elif name == PAIR or name in contrasted:
            yield name, Place(level.value, str(level), str(level))
        elif name == PREDICT:
            yield name, Place(level.value, str(level.value), _response(margins, level.value))
        else:
            yield name, Place(level.value, str(level.value), level.label)


def _response(margins: Margins, number: int) -> str:
    text = margins.responses[number - 1]
    return text if margins.responses.count(text) == 1 else f"{number}: {text}"


def _effect_label(effect: Level, data: Dataset | None) -> str:
    """`Age in years` for `age`, `Race: Black` for `2.race`, `Married` for an indicator's 1."""
    part = effect_part(data, effect)
    variable = None if data is None else data.variables.get(part.variable)
    title = (variable and variable.label) or part.variable
    if part.level is None:
        return title
    indicator = variable and not variable.is_string and not (variable.values > 1).any()
    if indicator and part.level == 1 and not part.label:
        return title
    return f"{title}: {part.label or part.level}"
