"""What `tsset` and `xtset` declare, and the lags that follow from it."""

from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Array, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.missing import valid_or_missing
from limina.core.timeseries import Operator


@dataclass(frozen=True)
class Shape:
    """How the observations are spread over units and time."""

    units: tuple[float, float]  # the least and the greatest
    balance: str
    times: tuple[float, float] = (np.nan, np.nan)
    gaps: int = 0


@dataclass(frozen=True)
class Panel:
    unit: str = ""  # the panel variable; none for a single time series
    time: str = ""
    delta: float = 1.0

    def apply(
        self, operator: Operator, values: Floats, times: Floats, units: Floats | None
    ) -> Floats:
        """The operated values. Lags go by time, not position, so gaps give missing values."""
        units = np.zeros(len(times)) if units is None else units
        dated, keys = self._in_order(times, units)

        def lagged(lag: int) -> Floats:
            wanted = keys - 1j * lag * self.delta
            at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            result = np.full(len(values), np.nan)
            result[dated] = np.where(keys[at] == wanted, values[dated[at]], np.nan)
            return result

        weights = operator.weights()
        if len(weights) == 1:
            return lagged(operator.lag)
        return valid_or_missing(sum(float(w) * lagged(lag) for lag, w in weights.items()))

    def shape(self, times: Floats | None, units: Floats) -> Shape:
        """The layout of the rows whose unit and time are known; r(451) if times are too close."""
        if times is None:
            known = units[~np.isnan(units)]
        else:
            keys = self._in_order(times, units)[1]
            known, times = keys.real, keys.imag
        if not len(known):
            raise LiminaError(2000, "no observation has values for these variables")
        sizes = np.unique(known, return_counts=True)[1]
        even, span = (sizes == sizes[0]).all(), (float(known.min()), float(known.max()))
        if times is None:
            return Shape(span, "balanced" if even else "unbalanced")
        steps = np.diff(times)[known[1:] == known[:-1]]
        if (steps < self.delta).any():
            raise LiminaError(451, f"{self.time} has values that are closer than delta()")
        balance = "unbalanced"
        if even:
            alike = (times.reshape(len(sizes), -1) == times[: sizes[0]]).all()
            balance = "strongly balanced" if alike else "weakly balanced"
        gaps = int((steps > self.delta).sum())
        return Shape(span, balance, (float(times.min()), float(times.max())), gaps)

    def _in_order(self, times: Floats, units: Floats) -> tuple[Ints, Array]:
        """The rows whose unit and time are known, in order, and those as unit + i·time."""
        dated = np.flatnonzero(~np.isnan(times + units))
        keys = units[dated] + 1j * times[dated]  # complex numbers sort by unit, then by time
        order = np.argsort(keys, kind="stable")
        dated, keys = dated[order], keys[order]
        if (keys[1:] == keys[:-1]).any():
            within = f" within {self.unit}" if self.unit else ""
            raise LiminaError(451, f"{self.time} has repeated values{within}")
        return dated, keys
