"""Prior densities, with their arguments in Stata's order and on Stata's scales."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf, lgamma, log, log1p, pi

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError


@dataclass(frozen=True)
class Law:
    """`formula` takes x within the support, and then the arguments."""

    arguments: str
    formula: Callable[..., float]
    support: Callable[..., tuple[float, float]] = lambda *arguments: (-inf, inf)
    located: int = 0  # how many of the first arguments may be 0 or less


def _positive(*arguments: float) -> tuple[float, float]:
    return 0, inf


def _normal(x: float, mean: float, variance: float) -> float:
    return -((x - mean) ** 2 / variance + log(2 * pi * variance)) / 2


def _student(x: float, mean: float, square: float, df: float) -> float:
    constant = lgamma((df + 1) / 2) - lgamma(df / 2) - log(df * pi * square) / 2
    return constant - (df + 1) / 2 * log1p((x - mean) ** 2 / (df * square))


def _gamma(x: float, shape: float, scale: float) -> float:
    return (shape - 1) * log(x) - x / scale - shape * log(scale) - lgamma(shape)


def _beta(x: float, a: float, b: float) -> float:
    return (a - 1) * log(x) + (b - 1) * log1p(-x) + lgamma(a + b) - lgamma(a) - lgamma(b)


LAWS = {
    "normal": Law("mean, variance", _normal, located=1),
    "t": Law("mean, squared scale, df", _student, located=1),
    "cauchy": Law("location, scale", lambda x, m, s: _student(x, m, s * s, 1), located=1),
    "laplace": Law("mean, scale", lambda x, m, s: -abs(x - m) / s - log(2 * s), located=1),
    "uniform": Law("a, b", lambda x, a, b: -log(b - a), lambda a, b: (a, b), located=2),
    "lognormal": Law(
        "mean, variance", lambda x, m, v: _normal(log(x), m, v) - log(x), _positive, located=1
    ),
    "gamma": Law("shape, scale", _gamma, _positive),
    "igamma": Law("shape, scale", lambda x, a, b: _gamma(1 / x, a, 1 / b) - 2 * log(x), _positive),
    "exponential": Law("scale", lambda x, scale: _gamma(x, 1, scale), _positive),
    "chi2": Law("df", lambda x, df: _gamma(x, df / 2, 2), _positive),
    "beta": Law("a, b", _beta, lambda a, b: (0, 1)),
    "pareto": Law(
        "shape, scale", lambda x, a, b: log(a / x) - a * log(x / b), lambda a, b: (b, inf)
    ),
    "flat": Law("", lambda x: 0.0),
    "jeffreys": Law("", lambda x: -log(x), _positive),
}


@dataclass(frozen=True)
class Prior:
    """The prior of one number."""

    name: str
    arguments: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        law = LAWS[self.name]
        names = law.arguments.split(", ") if law.arguments else []
        if len(self.arguments) != len(names):
            form = f"{self.name}({law.arguments})" if names else self.name
            raise LiminaError(198, f"the form of this prior is {form}")
        for name, value in list(zip(names, self.arguments, strict=True))[law.located :]:
            if not value > 0:
                raise LiminaError(198, f"in {self.name}(), the {name} must be above 0")
        if not all(abs(value) < 1e150 for value in self.arguments) or not self.low < self.high:
            raise LiminaError(198, f"the arguments of {self.name}() give no distribution")

    @cached_property
    def low(self) -> float:
        return LAWS[self.name].support(*self.arguments)[0]

    @cached_property
    def high(self) -> float:
        return LAWS[self.name].support(*self.arguments)[1]

    def log_density(self, x: float) -> float:
        if self.low < x < self.high and abs(x) < 1e150:
            return LAWS[self.name].formula(x, *self.arguments)
        return -inf

    def inside(self, x: float, step: float, low: float = -inf) -> float:
        """x if the prior allows it, and otherwise a point up to `step` within the nearest end."""
        low = max(low, self.low)
        step = min(step, (self.high - low) / 2)
        return x if low < x < self.high else low + step if x <= low else self.high - step

    @property
    def as_inverse_gamma(self) -> tuple[float, float] | None:
        """The shape and scale that make it conjugate for a variance, if any do."""
        if self.name == "igamma":
            return self.arguments[0], self.arguments[1]
        return {"jeffreys": (0.0, 0.0), "flat": (-1.0, 0.0)}.get(self.name)


@dataclass(frozen=True, eq=False)
class Wishart:
    """The inverse Wishart prior of a covariance matrix."""

    df: float
    scale: Floats

    def __post_init__(self) -> None:
        check_covariance(self.scale, "the scale of an inverse Wishart prior")
        if not len(self.scale) - 1 < self.df < 1e150:
            least = len(self.scale) - 1
            raise LiminaError(198, f"this inverse Wishart prior needs df above {least}")

    def log_density(self, matrix: Floats) -> float:
        """Up to a constant."""
        power = self.df + len(matrix) + 1
        return -float(power * np.linalg.slogdet(matrix)[1] + self.penalty(matrix)) / 2

    def penalty(self, matrices: Floats) -> Floats:
        """tr(Ψ Σ⁻¹), for a matrix or a stack of them."""
        return np.asarray((np.linalg.inv(matrices) * self.scale).sum(axis=(-2, -1)))


@dataclass(frozen=True, eq=False)
class CoefficientPrior:
    """A joint normal part, whose precision is 0 for the coefficients that have `others`."""

    mean: Floats
    precision: Floats
    others: dict[int, Prior]

    def log_densities(self, betas: Floats) -> Floats:
        """At each column of `betas`."""
        normal = np.diag(self.precision) > 0
        precision, gaps = self.precision[np.ix_(normal, normal)], (betas.T - self.mean)[:, normal]
        volume = np.linalg.slogdet(precision / (2 * math.pi))[1]
        total = (volume - (gaps @ precision * gaps).sum(axis=1)) / 2
        for at, prior in self.others.items():
            total += [prior.log_density(beta) for beta in betas[at].tolist()]
        return total


def check_covariance(matrix: Floats, what: str) -> None:
    """Raise r(506) unless it is symmetric and positive definite."""
    square = matrix.shape[0] == matrix.shape[1] and np.isfinite(matrix).all()
    if not (
        square and np.allclose(matrix, matrix.T, atol=0) and np.linalg.eigvalsh(matrix)[0] > 0
    ):
        raise LiminaError(506, f"{what} must be symmetric and positive definite")
