"""Turn computed estimates into `Margins`, the record that tables and plots read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import get_args

import numpy as np

from limina.core.parameter_names import Name
from limina.data.dataset import Dataset
from limina.design.columns import Column
from limina.postestimation.contrasts.multiple import Adjusted, adjusted
from limina.postestimation.contrasts.terms import level_name
from limina.postestimation.margins.compute import Job
from limina.postestimation.margins.fixing import Fixing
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
_TITLES = {  # by whether they are effects, and whether every covariate is fixed
    (False, False): "Predictive margins",
    (False, True): "Adjusted predictions",
    (True, False): "Average marginal effects",
    (True, True): "Conditional marginal effects",
}


@dataclass(frozen=True, eq=False)
class Description:
    """What the margins are of."""

    title: str
    responses: tuple[str, ...]
    df: float | None
    labels: Mapping[str, str]  # of the variables
    roles: Mapping[str, Role] = field(default_factory=dict)  # of those that are not factors
    derivative: str = ""
    at: tuple[Setting, ...] = ()

    @property
    def kind(self) -> Kind:
        return "effects" if self.derivative else "margins"


@dataclass(frozen=True)
class Reporting:
    """How estimates are checked, and their tests and intervals made."""

    level: float = 95.0
    method: str = "noadjust"  # for multiple comparisons
    adjust_all: bool = False
    tolerance: float | None = 1e-5  # of estimability; None for no check
    standard_errors: bool = True


def described(job: Job, data: Dataset, responses: Sequence[str], df: float | None) -> Description:
    """`responses` are the job's, in words."""
    roles: dict[str, Role] = {axis.variable: "over" for axis in job.population.over}
    roles |= {axis.variable: "within" for axis in job.population.within}
    return Description(
        _TITLES[bool(job.effects), _all_fixed(job)],
        tuple(responses),
        df,
        {name: variable.label for name, variable in data.variables.items()},
        roles,
        derivative_name(job),
        settings(job, data),
    )


def laid_out(tables: Sequence[Cells]) -> tuple[Sequence[Entry], Sequence[Column], LinearEstimates]:
    """The margins in one list: what each is, how a table labels it, and their values."""
    bare = not any(cells.axes for cells in tables)
    named = [pair for cells in tables for pair in _named(cells, bare)]
    entries, columns = zip(*named, strict=True)
    return entries, columns, LinearEstimates.stack([cells.values for cells in tables])


def recorded(
    description: Description,
    kind: Kind,
    entries: Sequence[Entry],
    values: LinearEstimates,
    reporting: Reporting,
    contrasted: Sequence[str] = (),
) -> tuple[Margins, Adjusted]:
    """The record, in which what is not estimable is missing; and its tests and intervals."""
    estimable = values.estimable(reporting.tolerance)
    entries = [
        entry if known or entry.status else replace(entry, status="not estimable")
        for entry, known in zip(entries, estimable, strict=True)
    ]
    b, variance = np.where(estimable, values.b, np.nan), values.variance()
    lacking = ~estimable | (not reporting.standard_errors)
    variance[lacking] = variance[:, lacking] = np.nan
    margins = Margins(
        kind,
        _title(description.title, kind),
        description.responses,
        _dimensions(description, entries, contrasted),
        tuple(entries),
        b,
        variance,
        lower=b,
        upper=b,
        level=reporting.level,
        df=description.df,
        derivative=description.derivative,
        at=description.at,
        method=reporting.method,
        adjust_all=reporting.adjust_all,
    )
    found = adjusted(margins, reporting.level, reporting.method, reporting.adjust_all)
    return replace(margins, lower=found.lower, upper=found.upper), found


def derivative_name(job: Job) -> str:
    """`dy/dx` and so on; "" for margins of the response itself."""
    return f"{job.derivative[:2]}/{job.derivative[2:]}" if job.effects else ""


def settings(job: Job, data: Dataset) -> tuple[Setting, ...]:
    found = []
    # They keep the order in which they were typed, since a plot puts the first on its axis.
    for name in dict.fromkeys(name for scenario in job.scenarios for name in scenario):
        factor, values, labels = job.covariates.factors.get(name), [], []
        for scenario, fixings in zip(job.scenarios, job.fixings, strict=True):
            own = {one.values.get(name) for one in filled_groups(job, fixings).values()}
            value, rule = own.pop() if len(own) == 1 else None, scenario.get(name)
            values.append(np.nan if value is None else value)
            if value is None:
                labels.append(rule.text or rule.kind if rule else "asobserved")
            else:
                labels.append(data.labels_of(name).get(value, ""))
        label = data.variable(name).label
        found.append(Setting(name, tuple(values), tuple(labels), label, factor is not None))
    return tuple(found)


def fixed_variables(job: Job) -> list[str]:
    """The variables that some scenario fixes, in the model's order."""
    names = dict.fromkeys(name for scenario in job.scenarios for name in scenario)
    return list(dict.fromkeys([*(name for name in job.covariates.names if name in names), *names]))


def filled_groups(job: Job, fixings: list[Fixing]) -> dict[str, Fixing]:
    """The fixings of the groups that have rows, by the group's name."""
    axes = job.population.axes
    names = product(*([f"{level}.{axis.variable}" for level in axis.levels] for axis in axes))
    triples = zip(names, job.population.groups, fixings, strict=True)
    return {"#".join(name): fixing for name, rows, fixing in triples if len(rows)}


def _all_fixed(job: Job) -> bool:
    free = set(job.covariates.names) - {one.variable for one in job.effects if one.discrete}
    return all(
        name in [factor.variable for factor in term]
        or (name in scenario and scenario[name].kind != "generate")
        for term in job.terms
        for scenario in job.scenarios
        for name in free
    )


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
    description: Description, entries: Sequence[Entry], contrasted: Sequence[str]
) -> tuple[Dimension, ...]:
    levels: dict[str, dict[Level, None]] = {}
    for level in (level for entry in entries for level in entry.levels):
        levels.setdefault(level.variable, {})[level] = None
    roles = {**description.roles, **_ROLES}
    found = [
        Dimension(
            name,
            roles.get(name, "factor"),
            (*own,),
            description.labels.get(name, ""),
            name in contrasted,
        )
        for name, own in levels.items()
    ]
    return tuple(sorted(found, key=lambda one: get_args(Role).index(one.role)))
