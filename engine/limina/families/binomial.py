"""The number of successes in a known number of trials, each of which is a yes or a no."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families.binary import LINKS, Binary, BinaryLink
from limina.families.distribution import confined, draw_shape
from limina.families.family import Density, Family, Freedom, Piece, Regression, Start, Statistic
from limina.families.jet import Jet, Values


@dataclass(frozen=True, eq=False)
class Trials(Density):
    """ln C(n, y) + y ln F(η) + (n − y) ln(1 − F(η))."""

    successes: Floats
    failures: Floats
    constant: Floats  # ln C(n, y)
    success: Density  # of one trial, in any row
    failure: Density

    def value(self, *indices: Values) -> Floats:
        won, lost = self.success.value(*indices), self.failure.value(*indices)
        return self.constant + self.successes * won + self.failures * lost

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        won, lost = self.success.jet(*indices), self.failure.jet(*indices)
        return won * self.successes + lost * self.failures + self.constant

    def third(self, *indices: Values) -> list[Values] | None:
        won, lost = self.success.third(*indices), self.failure.third(*indices)
        if won is None or lost is None:
            return None
        return [self.successes * won[0] + self.failures * lost[0]]


@dataclass(frozen=True)
class Binomial(Family):
    outcome: str
    trials: float | str
    link: BinaryLink

    statistics = ("mu", "pr", "xb", "stdp")
    mean = "mu"
    is_count = True

    @property
    def one_trial(self) -> Binary:
        return LINKS[self.link](self.outcome)

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.trials]

    @property
    def family_and_link(self) -> tuple[str, str]:
        return "binomial", self.link

    def counts(self, frame: Frame) -> tuple[Floats, Floats]:
        """Each row's successes and trials."""
        return frame[self.outcome], frame.limit(self.trials, np.nan)

    def observed(self, frame: Frame) -> Bools:
        successes, trials = self.counts(frame)
        return np.asarray((successes >= 0) & (successes <= trials))

    def pieces(self, frame: Frame) -> list[Piece]:
        successes, trials = self.counts(frame)
        failures = trials - successes
        constant = -np.log1p(trials) - special.betaln(successes + 1, failures + 1)
        success, failure = (self.one_trial.density(np.array([side])) for side in (1.0, -1.0))
        density = Trials(successes, failures, constant, success, failure)
        return [Piece(np.arange(frame.size), density, (0,))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        successes, trials = self.counts(frame)
        share = float(successes.sum() / trials.sum())
        return [Start(self.one_trial.quantile(share) if 0 < share < 1 else 0.0)]

    def latent_variance(self, indices: Sequence[Jet]) -> Jet | None:
        return self.one_trial.latent_variance(indices)

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices[0], frame, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices[0], frame, threshold, above=False)

    def _tail(self, index: Jet, frame: Frame, threshold: Floats, above: bool) -> Jet:
        """Either tail is the chance that one result, of probability p, comes at least a times.

        That is the incomplete beta function I_p(a, b), where b = n + 1 − a.
        """
        trials = frame.limit(self.trials, np.nan)
        count = np.clip(np.floor(threshold), 0, trials - 1)
        a = count + 1 if above else trials - count
        b, side = trials + 1 - a, np.array([1.0 if above else -1.0])
        log_p, log_q = (self.one_trial.density(s).jet(index.value) for s in (side, -side))
        height = log_p * a + log_q * (b - 1) - special.betaln(a, b)  # ln of the slope in ln p
        slope = np.exp(height.value)
        tail = index.apply(
            special.betainc(a, b, np.exp(log_p.value)),
            slope * log_p.d(0),
            slope * log_p.d(0, 0) + slope * log_p.d(0) * height.d(0),
        )
        return confined(tail, threshold, 0.0, trials, above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        trials = frame.limit(self.trials, np.nan)
        chance = np.exp(self.one_trial.density(np.ones(1)).value(indices[0]))
        known = np.broadcast_to(np.isfinite(chance + trials), draw_shape(indices, frame))
        drawn = rng.binomial(np.where(known, trials, 0).astype(int), np.where(known, chance, 0))
        return np.where(known, drawn, np.nan)

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return frame.limit(self.trials, np.nan) * self.one_trial.observed_variance(indices, frame)

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        chance = self.one_trial.statistic("pr", bounds).function
        if name == "pr":
            return Statistic("Probability of success in a trial", chance)

        def expected(indices: Sequence[Jet], frame: Frame) -> Jet:
            return chance(indices, frame) * frame.limit(self.trials, np.nan)

        return Statistic("Predicted mean", expected, (self.trials,))

    def check(self, frame: Frame) -> None:
        successes, trials = self.counts(frame)
        if ((trials < 1) | (trials % 1 != 0)).any():
            raise LiminaError(459, "the number of trials must be a whole number above 0")
        if wrong := int(((successes < 0) | (successes > trials) | (successes % 1 != 0)).sum()):
            rule = f"{self.outcome} must be a whole number from 0 to the number of trials"
            raise LiminaError(459, f"{rule}, but is not in {wrong:,} of the rows")

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:
        successes, trials = self.counts(frame)
        if freedom.free_constant[0] and ((successes == trials).all() or not successes.any()):
            result = "success" if successes.any() else "failure"
            raise LiminaError(2000, f"{self.outcome} does not vary: every trial is a {result}")
