"""The family of the linear mixed model: a normal outcome that is always seen exactly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from limina.design.frame import Limit
from limina.families.family import Statistic
from limina.families.gaussian import Gaussian


@dataclass(frozen=True)
class LinearMixed(Gaussian):
    """It differs from `Gaussian` only in what it predicts."""

    statistics = ("xb", "stdp", "fitted", "residuals")
    mean = ""  # `mixed` has no mu

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        y, fitted = self.outcome, name == "fitted"
        return Statistic(
            "Fitted values" if fitted else "Residuals",
            lambda indices, frame: indices[0] if fitted else frame[y] - indices[0],
            variables=() if fitted else (y,),
            equations=(0,),
            in_margins=False,
            linear=True,
        )
