"""Forecasts under drawn parameters and errors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame
from limina.forecasting.model import Estimates, Fitted
from limina.forecasting.solver import ForecastProblem, Scenario

_BATCH = 1_000_000  # about how many forecasts are held at once


@dataclass(frozen=True, eq=False)
class Simulation:
    problem: ForecastProblem
    methods: tuple[str, ...]  # "betas", and one of "errors" and "residuals"

    @property
    def sources(self) -> list[Estimates]:
        return self.problem.model.all(Estimates)

    def check(self) -> None:
        """Raise r(198) if a method has no meaning for this model."""
        for fitted in self.problem.model.all(Fitted):
            allowed = {"errors": fitted.errors is not None, "residuals": fitted.additive}
            for method in self.methods:
                if not allowed.get(method, True):
                    raise LiminaError(
                        198,
                        f"{method} cannot be added to the statistic {fitted.statistic} of "
                        f"{fitted.command}, which forecasts {fitted.defines[0]}; simulate betas",
                    )
        drawn = {
            "betas": any(source.variance is not None for source in self.sources),
            "errors": any(source.errors is not None for source in self.sources),
            "residuals": bool(self.sources),
        }
        for method in self.methods:
            if not drawn[method]:
                raise LiminaError(198, f"no equation of the model has {method} to draw")

    def batches(self, reps: int) -> Iterator[Floats]:
        """Arrays of (variables, horizon, draws, panels), with `reps` draws in all."""
        problem = self.problem
        each = len(problem.model.endogenous) * len(problem.horizon) * problem.timeline.panels
        size = max(_BATCH // each, 1)
        for done in range(0, reps, size):
            yield problem.simulated(self._scenario(min(size, reps - done)))

    def _scenario(self, draws: int) -> Scenario:
        b, shocks = self.problem.estimates, dict[str, Floats]()
        shape = len(self.problem.horizon), draws * self.problem.timeline.panels
        for source in self.sources:
            if "betas" in self.methods:
                b |= dict.fromkeys(source.defines, self._parameters(source, draws))
            if "errors" in self.methods and source.errors is not None:
                errors = self._normals(*shape, len(source.errors)) @ root(source.errors).T
                shocks |= zip(source.defines, np.moveaxis(errors, -1, 0), strict=True)
        if "residuals" in self.methods:
            # One observation gives every equation its residual, which keeps their correlation.
            uniforms = self.problem.scope.uniforms(shape[0] * shape[1]).reshape(shape)
            for name, pool in self._residuals.items():
                shocks[name] = pool[(uniforms * len(pool)).astype(np.intp)]
        return Scenario(draws, b, shocks, "errors" in self.methods)

    def _normals(self, *shape: int) -> Floats:
        uniforms = self.problem.scope.uniforms(int(np.prod(shape)))
        return np.asarray(special.ndtri(uniforms).reshape(shape))

    def _parameters(self, source: Estimates, draws: int) -> Floats:
        """Draw normal parameters about b. A variance is drawn through its logarithm."""
        if source.variance is None:
            return source.b[None]
        loadings = source.variance.outer @ root(source.variance.inner)
        moves = self._normals(draws, loadings.shape[1]) @ loadings.T
        b, logged = source.b + moves, source.positive & (source.b > 0)
        with np.errstate(over="ignore"):
            b[:, logged] = source.b[logged] * np.exp(moves[:, logged] / source.b[logged])
        return b

    @cached_property
    def _residuals(self) -> dict[str, Floats]:
        """The residuals of the rows in the estimation samples that have one in every equation."""
        data, found = self.problem.timeline.data, {}
        usable = np.ones(len(data), bool)
        for source in self.sources:
            if isinstance(source, Fitted) and (used := source.fit.in_sample(data)).any():
                usable &= used
            for prediction in source.predictions:
                frame = Frame.of(data, [prediction.outcome, *prediction.response.required])
                fitted = prediction.response.evaluate(frame, source.b).value
                found[prediction.variable] = frame[prediction.outcome] - fitted
                usable &= frame.complete(frame.columns) & ~prediction.response.unseen(frame)
        if usable.sum() < 2:
            raise LiminaError(2001, "too few observations have a residual in every equation")
        return {name: residuals[usable] for name, residuals in found.items()}


def root(variance: Floats) -> Floats:
    """The L with LL′ = `variance`, which may be singular; r(506) if there is none."""
    if np.isfinite(variance).all():
        scale = np.sqrt(np.abs(np.diag(variance)))
        units = np.where(scale > 0, scale, 1)
        values, vectors = np.linalg.eigh(variance / np.outer(units, units))
        if values.min(initial=0) > -1e-8:
            # The symmetric root, unlike the eigenvectors, is the same on every machine.
            return np.asarray(scale[:, None] * (vectors * np.sqrt(values.clip(0)) @ vectors.T))
    raise LiminaError(506, "a variance matrix is not positive semidefinite, so it gives no draws")


class Moments:
    """The mean and variance over draws, summed about a forecast so that they keep their digits."""

    def __init__(self, centre: Floats) -> None:
        self.centre, self.count = centre, 0
        self._sums, self._squares = np.zeros_like(centre), np.zeros_like(centre)

    def add(self, batch: Floats) -> None:
        departures = batch - self.centre[:, :, None]
        self.count += batch.shape[2]
        self._sums += departures.sum(axis=2)
        with np.errstate(over="ignore"):
            self._squares += (departures**2).sum(axis=2)

    def statistic(self, name: str) -> Floats:
        """`mean`, `variance` or `stddev`."""
        shift = self._sums / self.count
        if name == "mean":
            return self.centre + shift
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.maximum(self._squares - self._sums * shift, 0) / (self.count - 1)
        return variance if name == "variance" else np.sqrt(variance)
