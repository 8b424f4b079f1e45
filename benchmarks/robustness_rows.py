"""Random problems for churdle, cpoisson and tnbreg, with their likelihoods written plainly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import robustness_design as design
from robustness_design import Array, Equation, Problem, Random, Results, between, pick, require
from scipy import special, stats

_STEP = 1e-5


@dataclass(frozen=True)
class Likelihood:
    """Σ w rows(indices). An index is `shift` + `scale` × its equation's basis × parameters."""

    rows: Callable[..., Array]
    equations: Sequence[Equation]
    weights: Array
    truth: Sequence[Array]
    standardize: Callable[[list[Array]], list[Array]] = list  # from Limina's indices to these

    def parameters(self, indices: Sequence[Array]) -> Array:
        pairs = zip(self.equations, indices, strict=True)
        return np.concatenate([equation.parameters(index) for equation, index in pairs])

    def indices(self, theta: Array) -> list[Array]:
        parts = np.split(theta, np.cumsum([equation.size for equation in self.equations])[:-1])
        return [one.basis @ part for one, part in zip(self.equations, parts, strict=True)]

    def slope(self, theta: Array) -> tuple[float, Array]:
        """The gradient is by central differences in each index."""
        indices, weights = np.array(self.indices(theta)), self.weights / self.weights.mean()
        moves = _STEP * np.eye(len(indices))[:, :, None]
        gradient = [
            weights * (self.rows(*(indices + move)) - self.rows(*(indices - move))) @ one.basis
            for one, move in zip(self.equations, moves, strict=True)
        ]
        return weights @ self.rows(*indices), np.concatenate(gradient) / (2 * _STEP)

    def climb(self, indices: Sequence[Array]) -> tuple[float, Array]:
        return design.climb(self.slope, self.parameters(indices), len(self.weights))

    def gains(self, e: Results, from_truth: float | None = None) -> dict[str, float]:
        fitted = self.standardize([equation.fitted(e) for equation in self.equations])
        value = self.weights @ self.rows(*fitted) / self.weights.mean()
        from_truth = self.climb(self.truth)[0] if from_truth is None else from_truth
        return {
            "e(ll) is off by": abs(value - e["ll"] / self.weights.mean()),
            "from the estimates, BFGS gains": self.climb(fitted)[0] - value,
            "from the truth, BFGS gains": from_truth - value,
        }


def _frame(rng: Random) -> pd.DataFrame:
    return pd.DataFrame(index=range(round(between(rng, 30, 3000))))


def _log_normal_mass(low: Array, high: Array) -> Array:
    """ln[Φ(high) − Φ(low)], from the nearer tail."""
    near, far = special.log_ndtr(np.minimum(high, -low)), special.log_ndtr(np.minimum(low, -high))
    return near + np.log1p(-np.exp(far - near))


def churdle(rng: Random) -> Problem:
    data, exponential = _frame(rng), rng.random() < 0.5
    size, sides = len(data), pick(rng, [["ll"], ["ll"], ["ul"], ["ll", "ul"]])
    x = design.regressors(rng, data, "x")
    z = pick(rng, [x, design.regressors(rng, data, "z")])
    het = design.regressors(rng, data, "h", 2) if rng.random() < 0.35 else design.constant(size)
    data["v"] = (rng.normal(size=size) + pick(rng, [0, 3])) * design.unit(rng)
    scaled = rng.random() < 0.2
    # The outcome is drawn as t, on which σ is near 1; y is origin + scale × t, or exp of that.
    mean, lnsigma = x.random_index(rng, rng.uniform(0, 2)), het.random_index(rng, 0.3)
    low = rng.uniform(-3, 1) if "ll" in sides else -np.inf
    high = max(low, -2.5) + rng.uniform(1.5, 5) if "ul" in sides else np.inf
    scale = between(rng, 0.05, 2.5) if exponential else design.unit(rng)
    origin = np.log(design.unit(rng)) if exponential else scale * pick(rng, [0, 100])
    if sides == ["ll"] and rng.random() < 0.6:  # the usual hurdle, at 0
        low, origin = (-np.inf, origin) if exponential else (low, -scale * low)
    sigma = np.exp(lnsigma)
    law = stats.truncnorm((low - mean) / sigma, (high - mean) / sigma, mean, sigma)
    t = law.rvs(size, rng)

    lnscale = 0.3 * scaled * rng.normal() * data["v"].to_numpy() / data["v"].std()
    spread = np.exp(lnscale)
    choice = z.random_index(rng, rng.uniform(0, 1.5)) * spread.mean()
    latent, piled = choice + spread * rng.normal(size=size), design.share(rng)
    below = piled * (rng.uniform(0.2, 0.8) if len(sides) == 2 else sides == ["ll"])
    cuts = dict(zip(("ll", "ul"), np.quantile(latent, [below, 1 - piled + below]), strict=True))
    at = {"ll": latent < cuts["ll"], "ul": latent > cuts["ul"]}
    at = {side: rows & (side in sides) for side, rows in at.items()}
    inside, outcome = ~(at["ll"] | at["ul"]), np.exp if exponential else np.asarray
    limits = {
        "ll": float(outcome(origin + scale * low)),
        "ul": float(outcome(origin + scale * high)),
    }
    y = outcome(origin + scale * t)
    data["y"] = np.select([at["ll"], at["ul"]], [limits["ll"], limits["ul"]], y)
    require(max(abs(limits[side]) for side in sides) < 1e9)  # it stands in the selection index
    for equation in (x, het, z):
        equation.require_informed(inside)
    if "hf" in data:  # fewer rows could be fitted exactly, with their own σ going to 0
        require(np.bincount(data["hf"][inside])[1:].min() > x.size)
    for side in sides:
        z.require_overlap(at[side])
    jacobian = np.log(scale) + (np.log(y) if exponential else 0)

    def rows(mean: Array, lnsigma: Array, *selection: Array) -> Array:
        edges = {"ll": np.full(size, -np.inf), "ul": np.full(size, np.inf)}
        for number, side in enumerate(sides):
            edges[side] = -selection[number] / np.exp(
                selection[len(sides) + number] if scaled else 0
            )
        sigma = np.exp(lnsigma)
        density = -0.5 * ((t - mean) / sigma) ** 2 - lnsigma - np.log(2 * np.pi) / 2 - jacobian
        density -= _log_normal_mass((low - mean) / sigma, (high - mean) / sigma)
        piles = special.log_ndtr(np.where(at["ll"], edges["ll"], -edges["ul"]))
        return np.where(inside, density + _log_normal_mass(edges["ll"], edges["ul"]), piles)

    def standardize(indices: list[Array]) -> list[Array]:
        selection = [index - limits[side] for index, side in zip(indices[2:], sides, strict=False)]
        outcome = [(indices[0] - origin) / scale, indices[1] - np.log(scale)]
        return [*outcome, *selection, *indices[2 + len(sides) :]]

    equations = [x, het.named("lnsigma:"), *(z.named(f"selection_{side}:") for side in sides)]
    equations += [Equation({"v": data["v"]}, "", f"lnsigma_{side}:") for side in sides * scaled]
    truth = [mean, lnsigma, *(choice - cuts[side] for side in sides)]
    truth += [lnscale] * len(sides) * scaled
    weights, clause = design.weights(rng, data)
    likelihood = Likelihood(rows, equations, weights, truth, standardize)
    best, theta = likelihood.climb(truth)
    moves = np.abs(np.subtract(likelihood.indices(theta), truth))
    require(moves[[1, *range(2 + len(sides), len(truth))]].max() < np.log(20))
    require(np.abs(likelihood.slope(theta)[1]).max() < 1e-5 * size)
    options = [f"select({z.terms}{', het(v)' * scaled})"]
    options += [f"{side}({limits[side]!r})" for side in sides]
    options += [f"het({het.terms})"] * bool(het.terms)
    command = f"churdle {'exponential' if exponential else 'linear'} y {x.terms}{clause}, "
    return Problem(data, command + " ".join(options), partial(likelihood.gains, from_truth=best))


def _rates(rng: Random, data: pd.DataFrame, level: float) -> tuple[Equation, Array, Array, str]:
    """The equation, its true index, the log of the exposure, and the option for that."""
    x = design.regressors(rng, data, "x")
    index = np.log(level) + x.random_index(rng, between(rng, 0.03, 1.2))
    if rng.random() < 0.6:
        return x, index, np.zeros(len(data)), ""
    unit = design.unit(rng)
    data["t"] = unit * rng.lognormal(0, 0.6, len(data))
    return x, index - np.log(unit), np.log(data["t"].to_numpy()), " exposure(t)"


def cpoisson(rng: Random) -> Problem:
    data, sides = _frame(rng), pick(rng, [["ll"], ["ul"], ["ll", "ul"]])
    x, index, offset, options = _rates(rng, data, between(rng, 0.3, pick(rng, [30, 30_000])))
    y, censored = rng.poisson(np.exp(index + offset)), design.share(rng)
    below = censored * (rng.uniform(0.2, 0.8) if len(sides) == 2 else sides == ["ll"])
    cuts = np.round(np.quantile(y, [below, 1 - censored + below]))
    limits, moving = (
        {"ll": np.full(len(y), -1.0), "ul": np.full(len(y), np.inf)},
        rng.random() < 0.3,
    )
    for side, cut in zip(limits, cuts, strict=True):
        if side in sides:
            wobble = moving * rng.integers(0, 2 + cut // 5, len(y))
            data[side] = limits[side] = np.maximum(cut + (wobble if side == "ul" else -wobble), 0)
            options += f" {side}({side if moving else int(cut)})"
    low, high = limits.values()
    require((low < high).all())
    data["y"] = np.clip(y, low, high)
    left, right = y <= low, y >= high
    x.require_informed(~left & ~right & (y > 0))

    def rows(index: Array) -> Array:
        mean = np.exp(index + offset)
        value = y * (index + offset) - mean - special.gammaln(y + 1)
        value[left] = np.log(special.pdtr(low[left], mean[left]))
        value[right] = np.log(special.pdtrc(high[right] - 1, mean[right]))
        return value

    weights, clause = design.weights(rng, data)
    likelihood = Likelihood(rows, [x], weights, [index])
    return Problem(data, f"cpoisson y {x.terms}{clause},{options}", likelihood.gains)


def tnbreg(rng: Random) -> Problem:
    data, constant = _frame(rng), rng.random() < 0.5
    level = between(rng, 0.5, pick(rng, [20, 20, 10_000]))
    x, index, offset, options = _rates(rng, data, level)
    # The variance at the typical mean is 1 + excess times the Poisson's.
    excess = pick(rng, [1e-9, between(rng, 1e-3, 0.3), *[between(rng, 0.05, 20) * level] * 3])
    lndispersion = np.full(len(data), np.log(excess if constant else excess / level))

    def shape_and_odds(index: Array, lndispersion: Array) -> tuple[Array, Array]:
        log_shape = constant * (index + offset) - lndispersion
        return np.exp(log_shape), np.exp(index + offset - log_shape)

    shape, odds = shape_and_odds(index, lndispersion)
    untruncated = rng.poisson(rng.gamma(shape, odds))
    cut = pick(rng, [0, int(np.quantile(untruncated, design.share(rng)))])
    moving = rng.random() < 0.2
    data["ll"] = low = cut + moving * rng.integers(0, 3 + cut // 5, len(data))
    law = stats.nbinom(shape, 1 / (1 + odds))
    require((law.sf(low) > 1e-12).all())
    data["y"] = y = np.maximum(law.isf(law.sf(low) * rng.random(len(data))), low + 1)
    x.require_informed(y > low + 1)

    def rows(index: Array, lndispersion: Array) -> Array:
        shape, odds = shape_and_odds(index, lndispersion)
        # SciPy's log beta function is only good to 1e-16 of ln Γ(shape), so this is Stirling's.
        series = (shape + y - 0.5) * np.log1p(y / shape) + y * (np.log(shape) - 1)
        series += (1 / (shape + y) - 1 / shape) / 12
        rising = np.where(shape > 1e3, series, special.gammaln(y + shape) - special.gammaln(shape))
        mass = rising - special.gammaln(y + 1) - shape * np.log1p(odds) - y * np.log1p(1 / odds)
        seen = special.betainc(low + 1, shape, odds / (1 + odds))
        return np.where(seen > 1e-290, mass - np.log(seen), np.nan)

    weights, clause = design.weights(rng, data)
    dispersion = design.constant(len(data), "/lndelta" if constant else "/lnalpha")
    # At a dispersion of 0 the gradient vanishes, so the search starts a little way from it.
    truth = [index, lndispersion + np.log(max(0.05 / excess, 1))]
    likelihood = Likelihood(rows, [x, dispersion], weights, truth)
    best, theta = likelihood.climb(truth)
    require(np.ptp(likelihood.indices(theta)[0] - index) < 50)
    options += f" ll({'ll' if moving else cut})" + " dispersion(constant)" * constant
    gains = partial(likelihood.gains, from_truth=best)
    return Problem(data, f"tnbreg y {x.terms}{clause},{options}", gains)
