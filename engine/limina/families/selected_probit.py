"""A yes or no that is seen only in selected rows: `heckprobit` (Van de Ven and Van Praag, 1981).

The outcome is a success where x′β + u > 0, and it is seen where z′γ + v > 0. The errors are
standard normal, with correlation ρ. The equations are x′β, z′γ and atanh ρ.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.bivariate_normal import log_bivariate_cdf
from limina.families.distribution import confined, draw_shape
from limina.families.family import Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.heckman import ATHRHO, SELECTION, Heckman
from limina.families.jet import Jet, Values
from limina.families.latent import cdf, log_cdf


def _log_cell(indices: Sequence[Jet], success: Values, selected: float) -> Jet:
    """ln Φ₂(q x′β, s z′γ; qsρ), where q and s are 1 for a success or selection, and −1 if not."""
    outcome, selection, athrho = indices
    return log_bivariate_cdf(
        outcome * success, selection * selected, athrho * (success * selected)
    )


def _given_selection(indices: Sequence[Jet], side: float) -> Jet:
    """The chance of a success (`side` 1) or of a failure (−1), in a row that is selected."""
    chance = jet.exp(_log_cell(indices, side, 1.0) - log_cdf(indices[SELECTION]))
    return replace(chance, value=np.minimum(chance.value, 1.0))


@dataclass(frozen=True, eq=False)
class SelectedBinary(FormulaDensity):
    side: Floats  # 1 for a success, and −1 for a failure

    def formula(self, *indices: Jet) -> Jet:
        return _log_cell(indices, self.side, 1.0)


@dataclass(frozen=True)
class SelectedProbit(Heckman):
    """Rows are selected as they are in `Heckman`. Only 0 is a failure."""

    statistics = ("pmargin", "xb", "stdp", "xbsel", "psel", "pcond", "p11", "p10", "p01", "p00")
    is_count = True

    def _selected_piece(self, rows: Ints, y: Floats) -> Piece:
        return Piece(rows, SelectedBinary(np.where(y != 0, 1.0, -1.0)), (0, SELECTION, ATHRHO))

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """Independent equations, by linear probabilities on the scale of a probit's index."""
        selected = self.selected(frame)
        success = np.where(selected, frame[self.outcome] != 0, np.nan)
        starts = []
        for equation, event in enumerate((success, selected.astype(np.float64))):
            share = np.nanmean(event)
            starts.append(Start(special.ndtri(share) + 2.5 * regression(equation, event - share)))
        return [*starts, Start(0.0)]

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        def cell(indices: Sequence[Jet], frame: Frame) -> Jet:
            return jet.exp(_log_cell(indices, *(2.0 * int(digit) - 1 for digit in name[1:])))

        def given_selection(indices: Sequence[Jet], frame: Frame) -> Jet:
            return _given_selection(indices, 1.0)

        if name in ("xbsel", "psel"):
            return super().statistic(name, bounds)
        if name == "pmargin":
            label = f"Pr({self.outcome}=1)"
            return Statistic(label, lambda indices, frame: cdf(indices[0]), equations=(0,))
        if name == "pcond":
            return Statistic(f"Pr({self.outcome}=1 | selected)", given_selection)
        return Statistic(f"Pr({self.outcome}={name[1]}, selected={name[2]})", cell)

    def observed_mean(self) -> Statistic:
        return self.statistic("pcond", ())

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        return _given_selection(indices, 1.0).value * _given_selection(indices, -1.0).value

    def _tail(self, indices: Sequence[Jet], threshold: Floats, above: bool) -> Jet:
        chance = _given_selection(indices, 1.0 if above else -1.0)
        return confined(chance, threshold, 0.0, 1.0, above=above)

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        success = _given_selection([jet.as_jet(index) for index in indices], 1.0).value
        return np.heaviside(success - rng.random(draw_shape(indices, frame)), 0.0)

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        success = np.abs(np.sign(super().recorded(frame)[0]))
        return success, success

    def check(self, frame: Frame) -> None:
        selected = self.selected(frame)
        if selected.all():
            raise LiminaError(498, "every row is selected; use probit")
        super().check(frame)
        if np.ptp((frame[self.outcome][selected] != 0) * 1) == 0:
            raise LiminaError(2000, f"{self.outcome} does not vary in the selected rows")
