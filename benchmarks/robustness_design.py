"""What the random problems share: regressors, weights, and the general optimizer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from scipy import optimize

Array: TypeAlias = np.ndarray
Random: TypeAlias = np.random.Generator
Results: TypeAlias = dict[str, Any]
Slope: TypeAlias = Callable[[Array], tuple[float, Array]]  # a log likelihood and its gradient
T = TypeVar("T")

GAIN = 1e-4  # in a log likelihood whose weights average 1: about 0.014 standard errors


class IllPosed(Exception):
    """The draw breaks one of the rules."""


@dataclass(frozen=True)
class Problem:
    data: pd.DataFrame
    command: str
    gains: Callable[[Results], dict[str, float]]  # given e(), by how much each check beats it


def require(condition: object) -> None:
    if not condition:
        raise IllPosed


def pick(rng: Random, choices: Sequence[T]) -> T:
    return choices[rng.integers(len(choices))]


def between(rng: Random, low: float, high: float) -> float:
    """A draw that is uniform on the log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def share(rng: Random) -> float:
    """Of rows to censor."""
    return pick(rng, [0.01, 0.05, 0.9, *rng.uniform(0.01, 0.9, 5)])


def unit(rng: Random) -> float:
    """Of measurement."""
    return pick(rng, [1.0, between(rng, 1e-8, 1e8)])


class Equation:
    """A linear index. The optimizer's parameters are those of an orthonormal basis."""

    def __init__(self, columns: dict[str, Array], terms: str = "", prefix: str = "") -> None:
        self.terms, self.labels = terms, [prefix + name for name in columns]
        self.columns = columns
        self.raw = np.column_stack(list(columns.values()))
        self.basis = np.linalg.qr(self.raw)[0] * np.sqrt(len(self.raw))
        self.size = len(columns)

    def named(self, prefix: str) -> "Equation":
        return Equation(self.columns, self.terms, prefix)

    def fitted(self, e: Results) -> Array:
        """The index at Limina's estimates."""
        return self.raw @ e["b"][self.labels].to_numpy()

    def parameters(self, index: Array) -> Array:
        return index @ self.basis / len(index)

    def random_index(self, rng: Random, spread: float) -> Array:
        """An index with mean 0 and this standard deviation, or less if a row would be 4 out."""
        slopes = self.raw - self.raw.mean(axis=0)
        index = slopes @ (rng.normal(size=self.size) / np.maximum(slopes.std(axis=0), 1e-300))
        return index * min(spread / index.std(), 4 / np.abs(index).max()) if index.any() else index

    def require_informed(self, rows: Array) -> None:
        require(rows.sum() >= 3 * self.size)
        require(np.linalg.matrix_rank(self.basis[rows], tol=1e-6) == self.size)

    def require_overlap(self, event: Array) -> None:
        """No index is at least 0 wherever the event happens, and at most 0 elsewhere."""
        signed = self.basis * np.where(event, 1, -1)[:, None]
        best = optimize.linprog(-signed.sum(axis=0), -signed, 0 * event, bounds=(-1, 1))
        require(best.success and best.fun > -1e-6)


def constant(size: int, label: str = "_cons") -> Equation:
    return Equation({label: np.ones(size)})


def regressors(rng: Random, data: pd.DataFrame, stem: str, most: int = 4) -> Equation:
    """Add variables to the data: correlated or skewed, in any units, and perhaps a factor."""
    size, columns = len(data), {}
    common, correlation = rng.normal(size=size), pick(rng, [0, 0.5, 0.9, 0.999])
    for number in range(rng.integers(1, most + 1)):
        x = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * rng.normal(size=size)
        x = np.exp(x * rng.uniform(0.5, 1.5)) if rng.random() < 0.3 else x
        name = f"{stem}{number}"
        data[name] = columns[name] = (x + pick(rng, [0, 0, 3, 1000])) * unit(rng)
    terms = list(columns)
    if rng.random() < 0.35:
        levels = rng.integers(1, 3, size)
        levels[rng.choice(size, max(3, size // 100), replace=False)] = 3
        data[f"{stem}f"] = levels
        columns |= {f"{level}.{stem}f": 1.0 * (levels == level) for level in (2, 3)}
        terms.append(f"i.{stem}f")
    return Equation(columns | {"_cons": np.ones(size)}, " ".join(terms))


def weights(rng: Random, data: pd.DataFrame, kinds: str = "fip") -> tuple[Array, str]:
    """Each row's weight, and the clause that asks for it."""
    if not kinds or rng.random() < 0.7:
        return np.ones(len(data)), ""
    kind = pick(rng, kinds)
    if kind == "f":
        data["w"] = rng.integers(1, 5, len(data))
    else:
        data["w"] = rng.lognormal(0, 0.7, len(data)) * pick(rng, [1, between(rng, 1e-3, 1e5)])
    return data["w"].to_numpy(float), f" [{kind}weight=w]"


def climb(slope: Slope, start: Array, rows: int, tolerance: float = 1e-6) -> tuple[float, Array]:
    """The highest log likelihood that BFGS meets from this start, and where."""
    best = -np.inf, start

    def loss(theta: Array) -> tuple[float, Array]:
        nonlocal best
        value, gradient = slope(theta)
        if not np.isfinite(value + gradient.sum()):
            return 1e10, np.zeros(len(theta))
        best = (value, theta.copy()) if value > best[0] else best
        return -value / rows, -gradient / rows

    options = {"gtol": tolerance, "maxiter": 150}
    optimize.minimize(loss, start, jac=True, method="BFGS", options=options)
    return best
