"""The outcomes of the models with random effects: how each is drawn, and its log density.

Both are given a row's index, which includes its group's effect, and a `spread`. That is σ for a
normal outcome and √α for a negative binomial; the other outcomes ignore it.
"""

from dataclasses import dataclass

import numpy as np
from robustness_design import Array, Random
from scipy import special, stats


@dataclass(frozen=True)
class Binary:
    logit: bool

    def draw(self, rng: Random, index: Array, spread: float) -> Array:
        noise = rng.logistic(size=len(index)) if self.logit else rng.normal(size=len(index))
        return 1.0 * (index + noise > 0)

    def log_density(self, y: Array, index: Array, spread: float) -> Array:
        return (special.log_expit if self.logit else special.log_ndtr)((2 * y - 1) * index)


@dataclass(frozen=True)
class Count:
    dispersed: bool = False  # negative binomial, and otherwise Poisson
    truncated: bool = False  # at 0
    ceiling: float = np.inf  # at which a Poisson count is censored

    def law(self, index: Array, spread: float) -> stats.distributions.rv_frozen:
        """The distribution before truncation and censoring."""
        if self.dispersed and spread:
            return stats.nbinom(spread**-2, 1 / (1 + spread**2 * np.exp(index)))
        return stats.poisson(np.exp(index))

    def draw(self, rng: Random, index: Array, spread: float) -> Array:
        law = self.law(index, spread)
        above = rng.random(len(index)) * (law.sf(0) if self.truncated else 1)
        return np.clip(law.isf(above), self.truncated, self.ceiling)

    def log_density(self, y: Array, index: Array, spread: float) -> Array:
        mean = np.exp(index)
        if self.dispersed:
            alpha = spread**2 + 1e-14
            log_zero = -np.log1p(alpha * mean) / alpha
            # This is ln[Γ(y + 1/α) α^y / Γ(1/α)], as a sum that keeps its digits when α is small.
            rising = np.r_[0, np.log1p(alpha * np.arange(y.max())).cumsum()][y.astype(int)]
            logs = rising + y * index + (1 + alpha * y) * log_zero
        else:
            log_zero, logs = -mean, y * index - mean
        logs -= special.gammaln(y + 1)
        if (censored := y[:, 0] >= self.ceiling).any():
            logs[censored] = np.log(special.gammainc(self.ceiling, mean[censored]) + 1e-300)
        return logs - np.log(-np.expm1(log_zero)) if self.truncated else logs


@dataclass(frozen=True)
class Normal:
    truncated: bool = True  # from below, at 0

    def draw(self, rng: Random, index: Array, spread: float) -> Array:
        share = special.ndtr(index / spread) if self.truncated else 1
        return index - spread * special.ndtri(share * rng.random(len(index)))

    def log_density(self, y: Array, index: Array, spread: float) -> Array:
        logs = -(((y - index) / spread) ** 2 + np.log(2 * np.pi * spread**2)) / 2
        return logs - special.log_ndtr(index / abs(spread)) if self.truncated else logs


Outcome = Binary | Count | Normal
OUTCOMES: dict[str, Outcome] = {
    "mepoisson": Count(),
    "menbreg": Count(dispersed=True),
    "melogit": Binary(logit=True),
    "meprobit": Binary(logit=False),
    "mecpoisson": Count(ceiling=5),
    "metpoisson": Count(truncated=True),
    "metnbreg": Count(dispersed=True, truncated=True),
    "metruncreg": Normal(),
    "mechurdle linear": Normal(),
    "mechurdle exponential": Normal(truncated=False),  # of ln y
}
