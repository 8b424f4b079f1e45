"""What `predict` computes after a count model, with exact derivatives in the indices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.counts.densities import Dispersion, law_indices, law_of
from limina.families.counts.law import Range
from limina.families.counts.logs import softplus
from limina.families.family import Statistic
from limina.families.jet import Jet


@dataclass(frozen=True)
class Predictions:
    """`window` gives each row's lowest and highest count strictly between the two limits."""

    outcome: str
    dispersion: Dispersion
    lower: Limit
    upper: Limit
    window: Callable[[Frame], Range]
    truncated: bool

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if name in ("n", "ir"):
            label = "Predicted number of events" if name == "n" else "Predicted incidence rate"
            return Statistic(label, _mean, equations=(0,), offset=name == "n")
        limits = (self.lower, self.upper)
        given = _between(self.lower, "<", self.outcome, self.upper)
        given = f" | {given}" if limits != (None, None) else ""
        if name == "cm":
            label = f"Conditional mean: E({self.outcome}{given})"
            return Statistic(label, self._conditional_mean, limits, given=self._given)
        event = count_event(name, self.outcome, bounds)
        a, b = bounds[0], bounds[-1]
        if name == "pr":
            return Statistic(f"Pr({event})", self._probability(a, b, False), (a, b))
        self._check_inside(bounds)
        label, read = f"Pr({event}{given})", (a, b, *limits)
        return Statistic(label, self._probability(a, b, True), read, given=self._given)

    @property
    def _given(self) -> Callable[[Sequence[Jet], Frame], Jet] | None:
        """The probability of a count within the limits. Under truncation every count is."""

        def inside(indices: Sequence[Jet], frame: Frame) -> Jet:
            return jet.exp(_log_range(law_indices(self.dispersion, indices), self.window(frame)))

        return None if self.truncated else inside

    def _conditional_mean(self, indices: Sequence[Jet], frame: Frame) -> Jet:
        """μ Pr(lowest − 1 ≤ y′ ≤ highest − 1) / Pr(lowest ≤ y ≤ highest).

        k f(k) = μ f′(k − 1), where f′ is the same Poisson, or has shape m + 1 and the same p.
        """
        parameters, (lowest, highest) = law_indices(self.dispersion, indices), self.window(frame)
        shifted = np.maximum(lowest - 1, 0), highest - 1
        if self.dispersion:
            biased = [parameters[0] + softplus(-parameters[1]), softplus(parameters[1])]
            ratio = _log_range(biased, shifted) - _log_range(parameters, (lowest, highest))
        else:
            ratio = _log_ratio(parameters, shifted, (lowest, highest))
        return jet.where(lowest == highest, lowest, jet.exp(parameters[0] + ratio))

    def _probability(
        self, a: Limit, b: Limit, conditional: bool
    ) -> Callable[[Sequence[Jet], Frame], Jet]:
        def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
            parameters = law_indices(self.dispersion, indices)
            start, end = count_range(frame, a, b)
            if not conditional:
                return jet.exp(_log_range(parameters, (start, end)))
            lowest, highest = self.window(frame)
            start, end = np.maximum(start, lowest), np.minimum(end, highest)
            share = jet.exp(_log_ratio(parameters, (start, end), (lowest, highest)))
            return jet.where((start > end) & (lowest <= highest), 0.0, share)

        return compute

    def _check_inside(self, bounds: Sequence[Limit]) -> None:
        lower = self.lower if isinstance(self.lower, float) else -np.inf
        upper = self.upper if isinstance(self.upper, float) else np.inf
        for bound in bounds:
            if isinstance(bound, float) and not lower < bound < upper:
                given = _between(self.lower, "<", self.outcome, self.upper)
                raise LiminaError(198, f"cpr() takes {given} as given, which excludes {bound:.0f}")


def is_count(values: Floats | float) -> Bools:
    """Whether each is a whole number, 0 or more. Infinity, as an open end, is one."""
    return (np.floor(values) == values) & (np.asarray(values) >= 0)


def count_event(name: str, outcome: str, bounds: Sequence[Limit]) -> str:
    """What `pr()` or `cpr()` gives the probability of; r(198) if its bounds are not counts."""
    _check_bounds(name, bounds)
    a, b = bounds[0], bounds[-1]
    return f"{outcome}={_text(a)}" if a == b else _between(a, "<=", outcome, b)


def count_range(frame: Frame, a: Limit, b: Limit) -> Range:
    """Each row's bounds. The first is missing unless they are counts, and in order."""
    start, end = frame.limit(a, np.nan), frame.limit(b, np.inf)
    return np.where(is_count(start) & is_count(end) & (start <= end), start, np.nan), end


def _mean(indices: Sequence[Jet], frame: Frame) -> Jet:
    return jet.exp(indices[0])


def _log_range(parameters: Sequence[Jet], counts: Range) -> Jet:
    return law_of(parameters).log_range(*counts).through(*parameters)


def _log_ratio(parameters: Sequence[Jet], top: Range, bottom: Range) -> Jet:
    return law_of(parameters).log_ratio(top, bottom).through(*parameters)


def _check_bounds(name: str, bounds: Sequence[Limit]) -> None:
    if len(bounds) not in (1, 2):
        raise LiminaError(198, f"{name}() takes a count, or two: {name}(n) or {name}(a,b)")
    a, b = bounds[0], bounds[-1]
    if a is None:
        raise LiminaError(198, f"only the second bound of {name}() may be missing")
    if not all(is_count(bound) for bound in bounds if isinstance(bound, float)):
        raise LiminaError(198, f"{name}() takes whole numbers, 0 or more")
    if isinstance(a, float) and isinstance(b, float) and a > b:
        raise LiminaError(198, f"the first bound of {name}() must not be above the second")


def _between(lower: Limit, sign: str, outcome: str, upper: Limit) -> str:
    """`2<y<5`, `y<5` or `y>2`."""
    if upper is None:
        return f"{outcome}{sign.replace('<', '>')}{_text(lower)}"
    return sign.join(filter(None, [_text(lower), outcome, _text(upper)]))


def _text(limit: Limit) -> str:
    return macro_text(limit) if isinstance(limit, float) else limit or ""
