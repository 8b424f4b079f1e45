"""A linear equation that is fitted by instrumental variables."""

from __future__ import annotations

from dataclasses import dataclass

from limina.core.errors import LiminaError
from limina.design.columns import Design
from limina.families.least_squares import LeastSquares


@dataclass(frozen=True)
class InstrumentedLeastSquares(LeastSquares):
    """It predicts as a linear regression does. But its estimates do not maximize this likelihood.

    So whatever refits it, or needs its scores, must go through `estimation.two_stage`.
    """

    instruments: Design  # the exogenous regressors, the excluded instruments and any constant
    small: bool = False  # the variance is corrected for degrees of freedom

    def check_distribution(self) -> None:
        message = "instrumental variables do not say how the outcome is distributed"
        raise LiminaError(322, f"{message}, given regressors that are related to its error")
