"""The families of `twopm`: two-part models that claim no more of the second part than its mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.family import Statistic
from limina.families.jet import Jet
from limina.families.two_part import TwoPart

_FACTORS = {"duan": "Duan's smearing factor", "normal": "the factor exp(rmse^2/2)"}


@dataclass(frozen=True)
class TwoPartGlm(TwoPart):
    """The positive part is a `Glm`."""

    statistics: ClassVar[tuple[str, ...]] = ("mu", "cm", "pr", "residuals", "xb", "stdp")
    mean = "mu"

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if bounds:
            raise LiminaError(198, f"after twopm, {name} takes no bounds")
        return super().statistic(name, bounds)


@dataclass(frozen=True)
class TwoPartLog(TwoPartGlm):
    """The positive part is a regression of ln y, so its mean is exp(xb) times E exp(error)."""

    smearing: float = 1.0  # the mean of the exponentiated residuals (Duan, 1983)

    statistics = ("duan", "normal", "pr", "xb", "stdp")
    mean = "duan"

    def observed_mean(self) -> Statistic:
        return self.statistic("normal", ())

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if name == "pr":
            return super().statistic(name, bounds)
        factor = self.smearing if name == "duan" else np.exp(self.positive.dispersion / 2)

        def mean(indices: Sequence[Jet], frame: Frame) -> Jet:
            return self.passes(indices, frame) * jet.exp(indices[0]) * factor

        note = f"The mean is retransformed by {_FACTORS[name]}, which is taken as known"
        return Statistic(f"Mean, zeros included: E({self.outcome})", mean, note=note)
