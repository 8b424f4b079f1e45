"""Summarize a posterior's draws, and warn if its chains cannot be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from limina.bayes.diagnostics import credible_interval, effective_size, mean_and_error, r_hat
from limina.core.arrays import Floats
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.fitting.result import Fit, Result
from limina.postestimation.details import detail_number

# The limits that Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) recommend.
MIN_EFFECTIVE_SIZE, MAX_R_HAT = 400, 1.01
SPREAD: dict[str, Callable[[Floats], float]] = {"min": np.min, "avg": np.mean, "max": np.max}


@dataclass(frozen=True)
class SummaryMethod:
    """How draws are summarized."""

    level: float = 95.0  # of the credible intervals, in percent
    highest: bool = False  # the intervals are those of highest density
    batch: int = 0  # the draws in each batch, if the mean and its error come from batch means

    @classmethod
    def of(cls, fit: Fit) -> SummaryMethod:
        """The method with which a fit was `summarized`."""
        level, highest, batch = (detail_number(fit, key) for key in ("clevel", "hpd", "batch"))
        return cls(level, bool(highest), int(batch))

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.batch:
            return ()
        return (f"Note: Mean and MCSE come from batches of {self.batch:,} draws.",)

    def table(self, draws: Floats) -> Floats:
        """Summarize draws of shape (parameters, chains, draws), as (parameters, 6).

        The columns are the mean, the standard deviation, the Monte Carlo standard error of the
        mean, the median, and the two ends of the credible interval.
        """
        return np.array([self._row(chains) for chains in draws])

    def _row(self, chains: Floats) -> list[float]:
        mean, error = mean_and_error(chains, self.batch)
        interval = credible_interval(chains, self.level, self.highest)
        return [mean, float(chains.std(ddof=1)), error, float(np.median(chains)), *interval]


def efficiency_table(draws: Floats) -> Floats:
    """The effective sample size, correlation time and efficiency, as (parameters, 3).

    The draws are (parameters, chains, draws). The efficiency is the effective size over the
    number of draws, and the correlation time is its reciprocal.
    """
    sizes = np.array([effective_size(chains) for chains in draws])
    efficiencies = sizes / draws[0].size
    return np.column_stack([sizes, 1 / efficiencies, efficiencies])


def summarized(fit: Fit, method: SummaryMethod) -> Fit:
    """The fit with its summaries among its details, and a warning if they are not reliable."""
    assert fit.draws is not None
    draws, names = fit.draws.values[: len(fit.names)], fit.names
    mean, sd, mcse, median, lower, upper = method.table(draws).T
    sizes = efficiency_table(draws)[:, 0]
    r_hats = np.array([r_hat(chains) for chains in draws])
    rows = {"mean": mean, "sd": sd, "mcse": mcse, "median": median, "ess": sizes}
    details: dict[str, Result] = {
        **{key: Matrix.of(row, ["y1"], names) for key, row in rows.items()},
        "cri": Matrix.of([lower, upper], ["Lower", "Upper"], names),
        "clevel": method.level,
        "hpd": float(method.highest),
        "batch": float(method.batch),
        **{f"eff_{key}": float(reduce(sizes) / draws[0].size) for key, reduce in SPREAD.items()},
        "Rc_max": float(r_hats.max()),
    }
    return fit.amended(details, notes=_mixing_warnings(names, np.nan_to_num(sizes), r_hats))


def _mixing_warnings(names: Sequence[Name], sizes: Floats, r_hats: Floats) -> tuple[str, ...]:
    """Name the parameters with the least effective size and the greatest R-hat, if those fail."""
    fewest, worst = int(np.argmin(sizes)), int(np.argmax(r_hats))
    faults: dict[Name, list[str]] = {}
    if sizes[fewest] < MIN_EFFECTIVE_SIZE:
        faults[names[fewest]] = [f"{math.floor(sizes[fewest])} effective draws"]
    if r_hats[worst] > MAX_R_HAT:
        faults.setdefault(names[worst], []).append(f"a split R-hat of {r_hats[worst]:.3f}")
    if not faults:
        return ()
    listed = ", and ".join(
        f"{{{name}}} has {' and '.join(found)}" for name, found in faults.items()
    )
    return (f"Warning: The summaries are not yet reliable: {listed}. Raise mcmcsize().",)
