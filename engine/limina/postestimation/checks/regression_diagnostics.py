"""The classical diagnostics of a linear regression, each found by a further regression."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.columns import Column, Design, Part
from limina.design.frame import Frame
from limina.estimation.ols import Ols
from limina.estimation.variance.inference import chi2_p
from limina.families.least_squares import LeastSquares
from limina.fitting.result import Fit

_MOST_CELLS = 2e8  # in the regressors of White's test


@dataclass(frozen=True, eq=False)
class Regression:
    """A fit by `regress`, on its own sample."""

    names: list[str]  # of the regressors that have coefficients, without the constant
    x: Floats  # (regressors, rows)
    y: Floats
    fitted: Floats
    weights: Floats  # they sum to the number of observations
    constant: bool

    @classmethod
    def of(cls, fit: Fit, test: str, needs_constant: bool = True) -> Regression:
        model = fit.model
        if model is None or type(model.family) is not LeastSquares or fit.surveyed:
            fitted_by = "svy" if fit.surveyed else fit.command
            raise LiminaError(321, f"{test} follows regress, not {fitted_by}")
        if model.sample_summary:
            raise LiminaError(459, f"{test} needs the estimation sample; fit the model again")
        design = model.equations[0].design
        if needs_constant and not design.constant:
            raise LiminaError(301, f"{test} needs a model with a constant")
        names = [design.columns[at].name for at in design.kept if design.columns[at].parts]
        if not names:
            raise LiminaError(498, f"{test} needs a model with a regressor")
        x, y = design.matrix(model.frame)[: len(names)], model.frame[fit.outcomes[0]]
        weights = model.weights * (fit.nobs / model.weights.sum())
        return cls(names, x, y, model.index_values(fit.b)[0], weights, design.constant)

    @property
    def count(self) -> float:
        return float(np.rint(self.weights.sum()))

    @property
    def residuals(self) -> Floats:
        """The residuals, divided by their root mean square."""
        residuals = self.y - self.fitted
        size = np.sqrt(np.average(residuals**2, weights=self.weights))
        if size <= 1e-12 * self.y.std():
            raise LiminaError(498, "the model fits exactly, so there are no residuals to test")
        return np.asarray(residuals / size)

    def auxiliary(self, y: Floats, x: Sequence[Floats] | Floats) -> Ols:
        """The regression of y on these rows of x and a constant, less any that are collinear."""
        named = {f"x{at}": column for at, column in enumerate(x)}
        design = Design((*(Column((Part(name),)) for name in named), Column()))
        return Ols.of(
            "the residual", design, Frame(len(y), {"the residual": y, **named}), self.weights
        )

    def standardized(self, x: Floats) -> Floats:
        """x with mean 0 and variance 1, so that its powers are far from collinear."""
        centred = x - np.average(x, weights=self.weights)
        return np.asarray(centred / (centred.std() or 1))


def heteroskedasticity(regression: Regression, z: Floats, form: str) -> dict[str, float]:
    """The test of Breusch and Pagan (1979) that the variance does not depend on z, (k, rows).

    The squared residuals, over their mean, are regressed on z. The "normal" form is half the
    explained sum of squares, "iid" is N R² (Koenker 1981), and "fstat" is that regression's F.
    """
    ols = regression.auxiliary(regression.residuals**2, z)
    if ols.rank == 1:
        raise LiminaError(498, "the variables of the test do not vary in the estimation sample")
    explained = ols.tss - ols.rss
    if form == "fstat":
        return _f_test(explained, ols.rank - 1, ols.rss, regression.count - ols.rank)
    chi2 = explained / 2 if form == "normal" else regression.count * explained / ols.tss
    return _chi2_test(chi2, ols.rank - 1)


def omitted_powers(regression: Regression, of_regressors: bool) -> dict[str, float]:
    """Ramsey's (1969) F test of the powers 2 to 4 of the fitted values, or of each regressor."""
    bases = regression.x if of_regressors else [regression.fitted]
    powers = [regression.standardized(base) ** power for base in bases for power in (2, 3, 4)]
    ols = regression.auxiliary(regression.residuals, [*regression.x, *powers])
    if not (added := ols.rank - len(regression.x) - 1):
        raise LiminaError(499, "the powers are collinear with the regressors, as with indicators")
    return _f_test(ols.tss - ols.rss, added, ols.rss, regression.count - ols.rank)


def information_matrix(regression: Regression) -> dict[str, dict[str, float]]:
    """The three parts of the information-matrix test (Cameron and Trivedi 1990), and their total.

    With standardized residuals e, each is N R² of a regression: of e² on the regressors and their
    products, which is White's (1980) test; of e³ − 3e on the regressors; and of e⁴ − 6e² + 3 on a
    constant. In the last two R² is taken about 0.
    """
    e, count, size = regression.residuals, regression.count, len(regression.x)
    if size * (size + 3) / 2 * max(len(e), size**2) > _MOST_CELLS:
        raise LiminaError(908, "the regressors have too many products; use estat hettest, rhs iid")
    x = [regression.standardized(column) for column in regression.x]
    products = [a * b for a, b in combinations_with_replacement(x, 2)]
    parts = {"Heteroskedasticity": heteroskedasticity(regression, np.array(x + products), "iid")}
    for name, moment, z in (("Skewness", e**3 - 3 * e, x), ("Kurtosis", e**4 - 6 * e**2 + 3, [])):
        unexplained = regression.auxiliary(moment, z).rss / float(regression.weights @ moment**2)
        parts[name] = _chi2_test(count * (1 - unexplained), max(len(z), 1))
    chi2, df = (sum(part[key] for part in parts.values()) for key in ("chi2", "df"))
    return parts | {"Total": _chi2_test(chi2, df)}


def inflation_factors(regression: Regression, centred: bool) -> dict[str, float]:
    """1/(1 − R²) of each regressor on the others: the diagonal of the inverse correlation matrix.

    If not `centred`, R² is taken about 0, and any constant counts as a regressor.
    """
    x, names, weights = regression.x, regression.names, regression.weights
    if centred:
        x = x - np.average(x, axis=1, weights=weights)[:, None]
    elif regression.constant:
        x, names = np.vstack([x, np.ones(len(weights))]), [*names, "intercept"]
    x = x * np.sqrt(weights)
    root = np.linalg.qr(x.T / np.linalg.norm(x, axis=1), mode="r")
    return dict(zip(names, (np.linalg.inv(root) ** 2).sum(axis=1).tolist(), strict=True))


def _chi2_test(chi2: float, df: float) -> dict[str, float]:
    return {"chi2": chi2, "df": float(df), "p": chi2_p(chi2, df)}


def _f_test(explained: float, df: int, left: float, df_r: float) -> dict[str, float]:
    if df_r < 1 or not left:
        raise LiminaError(
            2001, "the test's own regression fits exactly; it needs more observations"
        )
    statistic = explained / df / (left / df_r)
    p = float(special.fdtrc(df, df_r, statistic))
    return {"F": statistic, "df": float(df), "df_r": df_r, "p": p}
