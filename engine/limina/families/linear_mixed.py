"""The family of the linear mixed model: a normal outcome that is always seen exactly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from limina.core.arrays import Bools, Floats
from limina.design.frame import Frame, Limit
from limina.families.censored import CensoredNormal
from limina.families.family import Statistic


@dataclass(frozen=True)
class LinearMixed(CensoredNormal):
    """The indices are the mean and ln σ."""

    statistics = ("xb", "stdp", "fitted", "residuals")

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    def _bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        return frame[self.outcome], frame[self.outcome]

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

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        return {}
