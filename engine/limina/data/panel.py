"""What `tsset` and `xtset` declare, and the lags that follow from it."""

from dataclasses import dataclass

import numpy as np

from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.language.missing import valid_or_missing
from limina.language.timeseries import Operator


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
        dated = np.flatnonzero(~np.isnan(times + units))
        keys = units[dated] + 1j * times[dated]  # complex numbers sort by unit, then by time
        order = np.argsort(keys, kind="stable")
        dated, keys = dated[order], keys[order]
        if (keys[1:] == keys[:-1]).any():
            within = f" within {self.unit}" if self.unit else ""
            raise LiminaError(451, f"{self.time} has repeated values{within}")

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
