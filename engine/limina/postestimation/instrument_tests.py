"""After two-stage least squares: the instruments' strength and validity, and endogeneity.

In the formulas, X is the regressors, Y the endogenous ones among them, Z the instruments, and P
the weighted projection on the columns that its subscript names.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.columns import Column, Design, column_values
from limina.design.whitening import COLLINEAR, whiten
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.estimation.two_stage import least_squares_fit, projected, two_stage
from limina.estimation.variance.factored import Factored
from limina.estimation.variance.vce import Vce
from limina.families.family import Equation
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.least_squares import LeastSquares
from limina.fitting.instruments import (
    FirstStage,
    endogenous_columns,
    excluded_columns,
    first_stages,
)
from limina.fitting.models.least_squares import f_test, with_sums_of_squares
from limina.fitting.parameters import model_parameters
from limina.fitting.result import Fit


@dataclass(frozen=True)
class Statistic:
    """A χ² statistic, or with `residual_df` an F."""

    value: float
    df: float
    residual_df: float | None = None

    @property
    def p(self) -> float:
        if self.residual_df is None:
            return float(special.chdtrc(self.df, self.value))
        return float(special.fdtrc(self.df, self.residual_df, self.value))


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The tests of one fit. `vce` says whether they are classical, robust or clustered."""

    fit: Fit
    model: Model
    family: InstrumentedLeastSquares
    vce: Vce

    @classmethod
    def of(cls, fit: Fit, classical: bool = False) -> Diagnostics:
        """With `classical`, the errors are taken to be i.i.d., whatever the fit's variance."""
        model = fit.model
        if model is None or not isinstance(model.family, InstrumentedLeastSquares):
            raise LiminaError(321, f"this follows ivregress or ivreg, and not {fit.command}")
        if fit.surveyed:
            raise LiminaError(322, "this is not available after svy")
        assert fit.plan is not None
        return cls(fit, model, model.family, Vce() if classical else fit.plan.vce)

    @property
    def regressors(self) -> Design:
        return self.model.equations[0].design

    @property
    def endogenous(self) -> list[Column]:
        return endogenous_columns(self.regressors, self.family.instruments)

    @cached_property
    def stages(self) -> list[FirstStage]:
        designs, model = (self.regressors, self.family.instruments), self.model
        return first_stages(*designs, model.frame, model.weights, self.fit.nobs, self.vce)

    def first_stage_fit(self, stage: FirstStage) -> Fit:
        """A first stage as `regress` would report it."""
        fit, ols, vce = self.fit, stage.ols, self.vce
        sigma, factors = math.sqrt(ols.rss / (fit.nobs - ols.rank)), ols.factors(fit.nobs, vce)
        family, equation = LeastSquares(stage.name, sigma), Equation("", ols.basis.design)
        model = replace(self.model, family=family, equations=(equation,))
        first = Fit(
            tuple(model_parameters(model)),
            ols.b,
            factors.variance.matrix(),
            fit.sample,
            "regress",
            title="First-stage regression",
            outcomes=(stage.name,),
            vce=vce.kind if vce.sandwich else "ols",
            vce_label="Robust" if vce.sandwich else "",
            cluster=fit.cluster,
            n_clusters=fit.n_clusters if fit.cluster else np.nan,
            details={"rmse": sigma},
            model=model,
            factors=factors,
        )
        first = replace(with_sums_of_squares(first, ols, fit.nobs), df=stage.residual_df)
        return replace(first, test=f_test(first, ols, sigma))

    def partial_r2(self) -> Floats:
        """For each of Y, the share of what the exogenous regressors leave that Z explains."""
        explained, residual = map(np.diag, self._first_stage_products)
        return np.asarray(explained / (explained + residual))

    def shea_r2(self) -> tuple[Floats, Floats]:
        """Shea's (1997) partial R² for each of Y, and the same adjusted for degrees of freedom."""
        explained, residual = self._first_stage_products
        r2 = np.diag(np.linalg.inv(explained + residual)) / np.diag(np.linalg.inv(explained))
        count, instruments = self.fit.nobs, self.family.instruments
        df = count - len(instruments.kept) + instruments.constant
        return r2, 1 - (1 - r2) * (count - 1) / df

    def minimum_eigenvalue(self) -> float:
        """Cragg and Donald's (1993) statistic, which with one endogenous regressor is its F."""
        (explained, residual), instruments = self._first_stage_products, self.family.instruments
        largest = linalg.eigvalsh(residual, explained)[-1]
        excluded = len(excluded_columns(self.regressors, instruments))
        df = self.fit.nobs - len(instruments.kept)
        return float(df / excluded / largest) if largest > 0 else np.nan

    def sargan_and_basmann(self) -> tuple[Statistic, Statistic]:
        """N e′P_Z e / e′e, and (N − L) e′P_Z e / e′(I − P_Z)e for L instruments."""
        count, df, fitted = self.fit.nobs, float(self._surplus()), self._two_stage
        share = self._explained(fitted.residuals, self._instruments) / fitted.rss
        basmann = (count - len(self._instruments)) * share / (1 - share)
        return Statistic(count * share, df), Statistic(basmann, df)

    def overidentification_score(self) -> Statistic:
        """Wooldridge's (1995) score test, which equals Hansen's J."""
        count, fitted = self._surplus(), self._two_stage
        spare = self._leading(self._beyond(self._instruments, fitted.columns), count)
        return self._score_test(spare * fitted.residuals)

    def durbin_and_wu(self, tested: Sequence[Column]) -> tuple[Statistic, Statistic]:
        """The Durbin and Wu–Hausman tests that these of Y are exogenous, if the rest are not."""
        model, count, fitted = self.model, self.fit.nobs, self._two_stage
        wider = Design((*tested, *self.family.instruments.columns))
        basis = whiten(wider, model.frame, model.weights).values
        df = self._testable(len(basis) - len(self._instruments))
        null = two_stage(self.family.outcome, self.regressors, wider, model.frame, model.weights)
        gain = self._explained(null.residuals, basis)
        gain = max(gain - self._explained(fitted.residuals, self._instruments), 0.0)
        residual_df = count - null.rank - df
        wu = gain / df * residual_df / (null.rss - gain) if residual_df > 0 else np.nan
        return Statistic(count * gain / null.rss, df), Statistic(wu, df, residual_df)

    def endogeneity_score(self) -> Statistic:
        """Wooldridge's (1995) score test that all of Y are exogenous."""
        plain, controls = self._controls
        return self._score_test(controls * plain.residuals)

    def endogeneity_regression(self) -> Statistic:
        """The robust F of the first stages' residuals, when they are added to least squares."""
        (plain, controls), weights, count = self._controls, self.model.weights, self.fit.nobs
        df, residual_df = float(len(controls)), count - plain.rank - len(controls)
        residuals = self._beyond(plain.residuals, controls)
        variance = self.vce.meat(controls * residuals, weights) * (count - 1) / max(residual_df, 1)
        chi2 = self._quadratic(controls * plain.residuals @ weights, variance)
        if self.vce.clusters is not None:
            residual_df = self.vce.count(weights) - 1
        return Statistic(chi2 / df, df, residual_df)

    @cached_property
    def _two_stage(self) -> Ols:
        fitted = least_squares_fit(self.model)
        if not fitted.rss:
            raise LiminaError(498, "the regressors fit the outcome exactly, so there is no test")
        return fitted

    @cached_property
    def _instruments(self) -> Floats:
        return whiten(self.family.instruments, self.model.frame, self.model.weights).values

    @cached_property
    def _first_stage_products(self) -> tuple[Floats, Floats]:
        """Y′(P_Z − P_exogenous)Y and Y′(I − P_Z)Y, with each of Y in units of its own spread."""
        frame, weights, endogenous = self.model.frame, self.model.weights, self.endogenous
        values = column_values(endogenous, frame)
        exogenous = Design(tuple(c for c in self.regressors.columns if c not in endogenous))
        if exogenous.kept:
            values = self._beyond(values, whiten(exogenous, frame, weights).values)
        values /= np.sqrt(values**2 @ weights)[:, None]
        residuals = self._beyond(values, self._instruments)
        explained = values - residuals
        return explained * weights @ explained.T, residuals * weights @ residuals.T

    @cached_property
    def _controls(self) -> tuple[Ols, Floats]:
        """Least squares, and a basis for what the first stages' residuals add to X."""
        model, fitted = self.model, self._two_stage
        plain = Ols.of(
            self.family.outcome, self.regressors, model.frame, model.weights, compact=True
        )
        residuals = plain.columns - fitted.columns
        squares = np.linalg.eigvalsh(residuals * model.weights @ residuals.T)
        count = int(self._testable((squares > COLLINEAR * model.weights.sum()).sum()))
        return plain, self._beyond(self._leading(residuals, count), plain.columns)

    def _surplus(self) -> int:
        if count := len(self.family.instruments.kept) - len(self.regressors.kept):
            return count
        message = "there are no overidentifying restrictions, as the equation is just identified"
        raise LiminaError(498, message)

    @staticmethod
    def _testable(count: int) -> float:
        if count < 1:
            message = "the instruments fit the endogenous regressors exactly, so there is no test"
            raise LiminaError(498, message)
        return float(count)

    def _beyond(self, values: Floats, basis: Floats) -> Floats:
        return values - projected(values, basis, self.model.weights)

    def _explained(self, values: Floats, basis: Floats) -> float:
        return float(self.model.weights @ projected(values, basis, self.model.weights) ** 2)

    def _leading(self, columns: Floats, count: int) -> Floats:
        """An orthonormal basis for columns that span `count` dimensions."""
        squares, vectors = np.linalg.eigh(columns * self.model.weights @ columns.T)
        return np.asarray((vectors[:, -count:] / np.sqrt(squares[-count:])).T @ columns)

    def _score_test(self, scores: Floats) -> Statistic:
        """s′(Σ u u′)⁻¹s, where u is a row's or a cluster's scores and s is their total."""
        weights = self.model.weights
        units = self.vce.count(weights)
        variance = self.vce.meat(scores, weights) * (units - 1) / units
        return Statistic(self._quadratic(scores @ weights, variance), float(len(scores)))

    def _quadratic(self, totals: Floats, variance: Floats) -> float:
        """Missing if there are too few clusters, or the variance is otherwise singular."""
        test = Factored.of(variance).wald(totals, np.eye(len(totals)))
        enough = test.df == len(totals) < self.vce.count(self.model.weights)
        return test.chi2 if enough else np.nan
