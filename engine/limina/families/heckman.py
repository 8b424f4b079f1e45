"""A normal outcome that is seen only in selected rows: the family of `heckman` (Heckman, 1979).

The outcome is y = x′β + u, and it is seen where z′γ + v > 0. The errors are jointly normal, with
standard deviations σ and 1, and correlation ρ. The equations are x′β, z′γ, atanh ρ and ln σ.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats, Ints, is_string
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.bivariate_normal import conditional_edge, log_bivariate_cdf
from limina.families.distribution import confined, draw_shape, truncated_normal_quantile
from limina.families.family import Family, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet, Values
from limina.families.latent import cdf, log_cdf
from limina.families.normal import LOG_ROOT_2PI, Tail

SELECTION, ATHRHO, LNSIGMA = 1, 2, 3  # the numbers of those equations
EDGE = 6.0  # |atanh ρ|, beyond which ρ is ±1 to four decimals


def inverse_mills(index: Jet) -> Jet:
    """m(t) = φ(t) / Φ(t), the mean of the selection's error in a selected row."""
    return jet.exp(index * index * -0.5 - LOG_ROOT_2PI - log_cdf(index))


@dataclass(frozen=True, eq=False)
class Selected(FormulaDensity):
    """ln[φ(r) / σ] + ln Φ((z′γ + ρr) / √(1 − ρ²)), where r = (y − x′β) / σ.

    With a = atanh ρ, Φ's argument is z′γ cosh a + r sinh a, which stays exact as ρ nears ±1.
    """

    y: Floats

    def formula(self, *indices: Jet) -> Jet:
        mean, selection, athrho, lnsigma = indices
        residual = (self.y - mean) * jet.exp(-lnsigma)
        given_outcome = conditional_edge(-residual, selection, athrho)
        return log_cdf(given_outcome) - residual * residual * 0.5 - lnsigma - LOG_ROOT_2PI


@dataclass(frozen=True)
class Heckman(Family):
    """Its distribution and draws are those of the outcome given that the row is selected."""

    outcome: str
    indicator: str = ""  # it is 0 in rows not selected; with none, those lack the outcome
    two_step: bool = False  # then the third equation is λ = ρσ, and there is no fourth

    statistics: ClassVar[tuple[str, ...]] = (
        "xb",
        "stdp",
        "xbsel",
        "psel",
        "ycond",
        "yexpected",
        "mills",
        "nshazard",
    )

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome, self.indicator or None]

    @property
    def lnsigma(self) -> int:
        return LNSIGMA

    def selected(self, frame: Frame) -> Bools:
        if self.indicator:
            return np.asarray(frame[self.indicator] != 0)
        return frame.complete([self.outcome])

    def observed(self, frame: Frame) -> Bools:
        if self.two_step:
            raise LiminaError(322, "two-step estimates have no likelihood, and so no scores")
        known = frame.complete([self.indicator] if self.indicator else [])
        return known & (frame.complete([self.outcome]) | ~self.selected(frame))

    def without_gaps(self, frame: Frame) -> Frame:
        """A row that is not selected may lack the outcome's regressors, which it never uses."""
        first = int(self.selected(frame).argmax())
        filled = {
            name: np.where(np.isnan(values), values[first], values)
            for name, values in frame.columns.items()
            if name != self.outcome and not is_string(values)
        }
        return replace(frame, columns={**frame.columns, **filled})

    def pieces(self, frame: Frame) -> list[Piece]:
        selected = self.selected(frame)
        seen, unseen = np.flatnonzero(selected), np.flatnonzero(~selected)
        pieces = [
            self._selected_piece(seen, frame[self.outcome][seen]),
            Piece(unseen, Tail(np.zeros(len(unseen)), -np.ones(len(unseen))), (SELECTION,)),
        ]
        return [piece for piece in pieces if len(piece.rows)]

    def _selected_piece(self, rows: Ints, y: Floats) -> Piece:
        equations = (0, SELECTION, ATHRHO) if self.two_step else (0, SELECTION, ATHRHO, LNSIGMA)
        return Piece(rows, Selected(y), equations)

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """Independent equations. This sets the units; the estimator starts from the two steps."""
        selected = self.selected(frame)
        y = np.where(selected, frame[self.outcome], np.nan)
        mean = regression(0, y)
        sigma = float(np.sqrt(np.nanmean((y - mean) ** 2))) or 1.0
        selection = Start(special.ndtri(selected.mean()))
        return [Start(mean, sigma), selection, Start(0.0), Start(np.log(sigma))]

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, threshold, above=True)

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._tail(indices, threshold, above=False)

    def _tail(self, indices: Sequence[Jet], threshold: Floats, above: bool) -> Jet:
        """Pr(y ≤ a | selected) = Φ₂((a − x′β) / σ, z′γ; −ρ) / Φ(z′γ), and Pr(y > a) likewise."""
        self.check_distribution()
        mean, selection, athrho, lnsigma = indices
        side = -1.0 if above else 1.0
        edge = (np.where(np.isfinite(threshold), threshold, 0.0) - mean) * jet.exp(-lnsigma)
        joint = log_bivariate_cdf(edge * side, selection, athrho * -side)
        with np.errstate(all="ignore"):
            tail = jet.exp(joint - log_cdf(selection))
            tail = replace(tail, value=np.minimum(tail.value, 1.0))
            return confined(tail, threshold, -np.inf, np.inf, above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        """The selection's error is drawn above −z′γ, and then the outcome's given that."""
        self.check_distribution()
        (mean, selection, athrho, lnsigma), shape = indices, draw_shape(indices, frame)
        passing = truncated_normal_quantile(rng.random(shape), -selection, np.array(np.inf))
        errors = np.tanh(athrho) * passing + rng.standard_normal(shape) / np.cosh(athrho)
        return np.asarray(mean + np.exp(lnsigma) * errors)

    def check_distribution(self) -> None:
        if self.two_step:
            message = "two-step estimates give the outcome's mean, but not its distribution"
            raise LiminaError(322, f"{message}; fit the model without twostep")

    @property
    def conditions(self) -> tuple[Limit, ...]:
        return ()

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        """It is missing in a row that is not selected, whatever the data hold there."""
        y = np.where(self.selected(frame), frame[self.outcome], np.nan)
        return y, y

    def observed_mean(self) -> Statistic:
        return self.statistic("ycond", ())

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        """σ² − λ² m (m + z′γ), where m is the inverse Mills ratio."""
        self.check_distribution()
        mills, selection = inverse_mills(indices[SELECTION]).value, indices[SELECTION].value
        explained = self._covariance(indices).value ** 2 * mills * (mills + selection)
        return np.exp(2 * indices[LNSIGMA].value) - explained

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        def given_selection(indices: Sequence[Jet], frame: Frame) -> Jet:
            return indices[0] + self._covariance(indices) * inverse_mills(indices[SELECTION])

        def zero_if_unseen(indices: Sequence[Jet], frame: Frame) -> Jet:
            return given_selection(indices, frame) * cdf(indices[SELECTION])

        if name == "ycond":
            return Statistic(f"E({self.outcome} | selected)", given_selection)
        if name == "yexpected":
            return Statistic(f"E({self.outcome}), taken as 0 if not selected", zero_if_unseen)
        of_selection: dict[str, tuple[str, Callable[[Jet], Jet]]] = {
            "xbsel": ("Linear prediction of selection", jet.as_jet),
            "psel": ("Pr(selected)", cdf),
            "mills": ("Inverse Mills ratio", inverse_mills),
            "nshazard": ("Nonselection hazard", inverse_mills),
        }
        label, function = of_selection[name]
        return Statistic(
            label, lambda indices, frame: function(indices[SELECTION]), equations=(SELECTION,)
        )

    def _covariance(self, indices: Sequence[Jet]) -> Jet:
        """λ = ρσ, the covariance of the two errors."""
        if self.two_step:
            return indices[ATHRHO]
        rho = np.tanh(indices[ATHRHO].value)
        slope = 1 - rho**2
        return indices[ATHRHO].apply(rho, slope, -2 * rho * slope) * jet.exp(indices[LNSIGMA])

    def check(self, frame: Frame) -> None:
        selected = self.selected(frame)
        if not selected.any():
            raise LiminaError(2000, f"no row is selected, so {self.outcome} is never seen")
        if selected.all():
            cause = f"{self.indicator} is never 0"
            cause = cause if self.indicator else f"{self.outcome} is never missing"
            raise LiminaError(498, f"every row is selected, as {cause}; use regress")

    def runaway_cause(self, indices: Sequence[Floats]) -> str:
        if abs(athrho := np.mean(indices[ATHRHO])) > EDGE:
            return f"rho goes to {np.sign(athrho):.0f}"
        return "some rows become certain to be selected, or certain not to be"

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        selected = self.selected(frame)
        return {"N_selected": selected, "N_nonselected": ~selected}
