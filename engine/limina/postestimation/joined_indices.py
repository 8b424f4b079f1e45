"""The linear indices of the fits that `suest` has joined, for `predict` and `margins`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
from scipy.linalg import block_diag

from limina.core.errors import LiminaError
from limina.design.coding import Coding, Names
from limina.design.frame import Limit
from limina.estimation.model import Model
from limina.estimation.sample_summary import AbsentFrame, SampleSummary
from limina.families.family import Equation
from limina.families.index_only import IndexOnly
from limina.families.least_squares import LeastSquares
from limina.fitting.result import Fit
from limina.postestimation.margins.estimability import NullSpace


@dataclass(frozen=True)
class JoinedIndices(IndexOnly):
    """Stands in for a family where there are equations, but no one outcome or likelihood."""

    @property
    def variables(self) -> list[Limit]:
        return []

    @property
    def outcomes(self) -> list[str]:
        return []

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise LiminaError(322, "after suest there are linear predictions only: xb and stdp")

    pieces = _refuse


def with_indices(joint: Fit, fits: Sequence[Fit]) -> Fit:
    """The joint fit with every model's equations, under the names that it gives them.

    It gets none if the models gave different meanings to the codes of one variable.
    """
    categories: dict[str, Names] = {}
    for fit in fits:
        for variable, names in (fit.coding or Coding()).categories.items():
            if categories.setdefault(variable, names) != names:
                return joint
    equations, vectors, units, start = list[Equation](), [], [], 0
    for model in (fit.fitted_model() for fit in fits):
        lnvar = [Equation("lnvar")] if isinstance(model.family, LeastSquares) else []
        for equation in (*model.equations, *lnvar):
            if size := len(equation.design.columns):
                name = joint.names[start]
                label = name.name if equation.free else name.equation
                equations.append(replace(equation, name=label, power=0))
                start += size
        null, added = NullSpace.of(model), ((0, len(lnvar)), (0, 0))
        vectors.append(np.pad(null.vectors, added))
        units.append(np.pad(null.units, added))
    summary = SampleSummary((), "", 1.0, block_diag(*vectors), block_diag(*units))
    model = Model(JoinedIndices(""), tuple(equations), AbsentFrame(), np.zeros(0), None, summary)
    return replace(joint, joined=model, coding=Coding(categories))
