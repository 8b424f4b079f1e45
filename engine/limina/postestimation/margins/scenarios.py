"""What one scenario of `at()` does to each covariate."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.data.summary import percentiles
from limina.design.columns import Design, Factor
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.families.index_only import IndexOnly
from limina.postestimation.margins.fixing import Fixing, Mixture


@dataclass(frozen=True)
class Covariates:
    """A model's covariates over all its equations. One may be both a factor and continuous."""

    names: tuple[str, ...]
    factors: Mapping[str, Factor]
    continuous: frozenset[str]

    @classmethod
    def of(cls, designs: list[Design]) -> Covariates:
        factors: dict[str, Factor] = {}
        for factor in (factor for design in designs for factor in design.factors):
            if factor.variable not in factors or factors[factor.variable].base is None:
                factors[factor.variable] = factor
        parts = [part for design in designs for column in design.columns for part in column.parts]
        for name, factor in factors.items():
            # With `1.a` alone in the model, the level that has no column serves as the base.
            with_column = {part.level for part in parts if part.variable == name}
            without_column = [level for level in factor.levels if level not in with_column]
            if factor.base is None:
                factors[name] = replace(factor, base=[*without_column, *factor.levels][0])
        names = tuple(dict.fromkeys(part.variable for part in parts))
        return cls(names, factors, frozenset(p.variable for p in parts if p.level is None))


def _check_same_levels(designs: list[Design]) -> None:
    """The models in suest may differ in sample. A level that one lacks is not its base."""
    levels: dict[str, tuple[int, ...]] = {}
    for factor in (factor for design in designs for factor in design.factors):
        if levels.setdefault(factor.variable, factor.levels) != factor.levels:
            message = f"the models were fitted on different levels of {factor.variable}"
            raise LiminaError(322, f"{message}, so they have no common margins; use lincom")


def designs_of(model: Model) -> list[Design]:
    if isinstance(model.family, IndexOnly):
        _check_same_levels(model.designs)
    random = model.random.equations if model.random else ()
    return [equation.design for equation in model.equations] + [
        equation.design for equation in random
    ]


@dataclass(frozen=True, eq=False)
class AtRule:
    """`value`, `generate`, `shares`, or a statistic: `mean`, `p25`, `asbalanced` and so on."""

    kind: str
    value: float = np.nan
    overall: bool = False  # the statistic is of all rows, not of each over() group
    column: Floats | None = None  # what `generate` gives each row
    text: str = ""  # its expression
    shares: tuple[float, ...] = ()  # of a factor's levels


Scenario: TypeAlias = Mapping[str, AtRule]  # the covariates that are not as observed


def generated(scenario: Scenario, frame: Frame) -> Frame:
    """The frame with the columns that the scenario generates."""
    columns = {name: rule.column for name, rule in scenario.items() if rule.column is not None}
    return replace(frame, columns={**frame.columns, **columns})


def fixing_of(
    scenario: Scenario, covariates: Covariates, frame: Frame, weights: Floats, rows: Ints
) -> Fixing:
    """Work out the values and shares at which the scenario fixes covariates for these rows."""
    values, mixtures = {}, []
    for name, rule in scenario.items():
        used_rows: Ints | slice = slice(None) if rule.overall or len(rows) == frame.size else rows
        factor = covariates.factors.get(name)
        if rule.kind == "value":
            values[name] = rule.value
        elif factor and rule.kind == "asbalanced":
            mixtures.append(Mixture.even(factor))
        elif factor and rule.kind == "shares":
            cells = np.array([factor.levels], np.float64)
            mixtures.append(Mixture((name,), cells, np.array(rule.shares)))
        elif rule.kind != "generate":
            x, w = frame[name][used_rows], weights[used_rows]
            if factor:
                mixtures.append(Mixture.observed([name], Frame(len(x), {name: x}), w))
            if not factor or name in covariates.continuous:
                values[name] = _statistic(rule.kind, x, w)
    return Fixing(values, tuple(mixtures))


def _statistic(kind: str, x: Floats, weights: Floats) -> float:
    if kind == "mean":
        return float(np.average(x, weights=weights))
    if kind in ("min", "max", "zero"):
        return float({"min": x.min(), "max": x.max(), "zero": 0}[kind])
    order, percent = np.argsort(x), 50 if kind == "median" else int(kind[1:])
    return percentiles(x[order], weights[order], (percent,))[f"p{percent}"]
