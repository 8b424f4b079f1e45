"""Hausman's specification test: which coefficients two fits share, and how far they differ."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name, find_all
from limina.estimation.variance.factored import Factored
from limina.estimation.variance.inference import chi2_p
from limina.fitting.result import Fit
from limina.postestimation.details import detail_number
from limina.postestimation.joint import Hausman


@dataclass(frozen=True)
class SharedCoefficients:
    """The coefficients that both fits estimate, as positions in each fit's b."""

    consistent: list[int]
    efficient: list[int]
    left_out: list[str]  # the names of those that both models have, but not both estimate


@dataclass(frozen=True, eq=False)
class HausmanTest:
    chi2: float
    rank: int  # of V_b − V_B
    positive_definite: bool
    differences: Floats  # b − B, for each shared coefficient
    errors: Floats  # their standard errors; NaN where the difference of variances is negative

    def p(self, df: float) -> float:
        """The p-value. A negative statistic has none."""
        return chi2_p(self.chi2, df) if self.chi2 >= 0 else math.nan


def hausman_test(
    consistent: Fit,
    efficient: Fit,
    shared: SharedCoefficients,
    scales: tuple[float, float] = (1.0, 1.0),
) -> HausmanTest:
    """(b − B)′(V_b − V_B)⁻(b − B), for consistent estimates b and efficient B (Hausman, 1978).

    V_b and V_B are first multiplied by `scales`.
    """
    larger = Factored(
        consistent.variance.outer[shared.consistent], scales[0] * consistent.variance.inner
    )
    smaller = Factored(
        efficient.variance.outer[shared.efficient], scales[1] * efficient.variance.inner
    )
    differences = consistent.b[shared.consistent] - efficient.b[shared.efficient]
    form = Hausman.of(differences, larger, smaller)
    excess = np.diag(larger.matrix() - smaller.matrix())
    errors = np.sqrt(np.where(excess < 0, np.nan, excess))
    return HausmanTest(form.chi2, form.rank, form.positive, differences, errors)


def shared_coefficients(
    consistent: Fit, efficient: Fit, equations: Sequence[tuple[str, str]], constants: bool
) -> SharedCoefficients:
    """Match coefficients by name within each pair of equations; r(498) if none match."""
    shared = SharedCoefficients([], [], [])
    for first, second in equations:
        for at, (equation, name) in enumerate(consistent.names):
            if equation != first or (name == "_cons" and not constants):
                continue
            found = find_all(efficient.names, Name(second, name))
            paired = next((k for k in found if efficient.names[k].equation == second), None)
            if paired is None:
                continue
            both = consistent.parameters[at], efficient.parameters[paired]
            is_base = [bool(p.column and p.column.omission == "base") for p in both]
            if is_base[0] != is_base[1]:
                raise LiminaError(322, f"{name} is the base level in only one of the models")
            estimated = consistent.V[at, at] > 0 and efficient.V[paired, paired] > 0
            if estimated and not any(parameter.undetermined for parameter in both):
                shared.consistent.append(at)
                shared.efficient.append(paired)
            elif not any(is_base):
                shared.left_out.append(name)
    if not shared.consistent:
        raise LiminaError(498, "the models have no estimated coefficients in common")
    return shared


def common_variance_scales(
    consistent: Fit, efficient: Fit, source: Literal["consistent", "efficient"]
) -> tuple[float, float] | None:
    """The factors that base V_b and V_B on the error variance of the fit that `source` names.

    The result is None unless both fits report an error variance.
    """
    first, second = (
        # After xtreg, e(sigma) takes in the panel effects, and is not what scales the variance.
        detail_number(fit, "rmse" if "rmse" in fit.details else "sigma")
        for fit in (consistent, efficient)
    )
    if not (first > 0 and second > 0):
        return None
    ratio = float(second / first) ** 2
    return (ratio, 1.0) if source == "efficient" else (1.0, 1 / ratio)
