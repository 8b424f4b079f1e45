"""Random problems for metobit, and how their fits are checked.

Each method of integration defines its own estimator, so a fit is held to its own method, written
again in `robustness_integrals`. Under `laplace`, `mcaghermite` and `ghermite` the approximation is
a function of the parameters, and BFGS maximizes it, finding any mode anew at each trial.

Under `mvaghermite` the estimates are a fixed point: they are the maximum with the nodes held where
the estimates put them. So from the estimates BFGS runs with the nodes held. From the truth it runs
with nodes that follow. That can end a little higher by exploiting the rule's error, and if so a
root finder goes on from there to the nearest fixed point, which must not be higher than Limina's
by more than the rule's own error at Limina's estimates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import robustness_design as design
from robustness_design import Array, Equation, Problem, Random, Results, between, pick, require
from robustness_integrals import Point, Tobit
from scipy import optimize

_METHODS = ["mvaghermite"] * 3 + ["mcaghermite", "ghermite", "laplace"]
_MOST_ROWS = {"intercept": 3000, "slope": 500, "nested": 500, "crossed": 400}
_STEP = 1e-7
_NUDGE = 0.03  # a standard deviation of 0 is a stationary point, so searches start this far off


@dataclass(frozen=True)
class Level:
    name: str  # as it stands in the parameters' names
    z: dict[str, Array]
    correlated: bool = False

    @property
    def free(self) -> Array:
        """The entries of the covariance's Cholesky factor that are parameters."""
        return (np.tri if self.correlated else np.eye)(len(self.z), dtype=bool)

    @property
    def units(self) -> Array:
        return np.array([np.sqrt(np.mean(z**2)) for z in self.z.values()])

    def load(self, theta: Array) -> Array:
        root = np.zeros(self.free.shape)
        root[self.free] = theta
        return np.column_stack(list(self.z.values())) / self.units @ root

    def fitted(self, e: Results, scale: float) -> Array:
        names = [f"{effect}[{self.name}]" for effect in self.z]
        roots = np.sqrt([e["b"][f"/var({name})"] for name in names])
        root = np.diag(roots)
        if self.correlated and roots[0]:
            root[1, 0] = e["b"][f"/cov({','.join(names)})"] / roots[0]
            root[1, 1] = np.sqrt(max(roots[1] ** 2 - root[1, 0] ** 2, 0))
        return (root * self.units[:, None] / scale)[self.free]


@dataclass(frozen=True)
class Likelihood:
    """It is of t, where y = origin + scale × t. The parameters are β, the roots, and ln σ."""

    tobit: Tobit
    x: Equation
    levels: list[Level]
    origin: float
    scale: float

    def point(self, theta: Array) -> Point:
        sizes = [self.x.size, *(level.free.sum() for level in self.levels)]
        beta, *roots, (lnsigma,) = np.split(theta, np.cumsum(sizes))
        loads = [level.load(root) for level, root in zip(self.levels, roots, strict=True)]
        return Point(self.x.basis @ beta, loads, lnsigma)

    def value(self, method: str, points: int, theta: Array) -> float:
        at, tobit = self.point(theta), self.tobit
        if method == "laplace":
            return tobit.mode(at)[2]
        if method == "ghermite":
            return tobit.quadrature(at, tobit.fixed_nodes(at), points)
        place = tobit.mode_nodes if method == "mcaghermite" else tobit.moment_nodes
        return tobit.quadrature(at, place(at, points), points)

    def error(self, method: str, points: int, theta: Array) -> float:
        """Of this rule, by one that is finer."""
        return self.value(method, points, theta) - self.value("mcaghermite", points + 14, theta)

    def held(self, place: Callable, points: int, theta: Array) -> Callable[[Array], float]:
        """The log likelihood with the nodes held where `place` puts them at this θ."""
        nodes = place(self.point(theta), points)
        return lambda other: self.tobit.quadrature(self.point(other), nodes, points)

    def climb(self, near: Callable, start: Array) -> tuple[float, Array]:
        """`near(θ)` is the function to difference at θ."""

        return design.climb(partial(_slope, near), start, self.tobit.weights.sum(), 3e-5)

    def fixed_point(self, points: int, start: Array) -> Array:
        """Near the start, the θ at which mean–variance nodes, once held, leave no gradient."""
        near = partial(self.held, self.tobit.moment_nodes, points)
        options = {"eps": 1e-6, "xtol": 1e-6, "factor": 0.1}
        return optimize.root(lambda theta: _slope(near, theta)[1], start, options=options).x

    def nudged(self, theta: Array) -> Array:
        small = np.abs(theta) < _NUDGE / 10
        small[: self.x.size] = small[-1] = False
        return np.where(small, _NUDGE, theta)

    def gains(self, truth: Array, e: Results) -> dict[str, float]:
        method, points, tobit = e["intmethod"], int(e.get("n_quad", 1)), self.tobit
        beta = self.x.parameters((self.x.fitted(e) - self.origin) / self.scale)
        roots = [level.fitted(e, self.scale) for level in self.levels]
        theta = np.r_[beta, *roots, np.log(e["b"]["/var(e.y)"] / self.scale**2) / 2]
        reported = e["ll"] + np.log(self.scale) * tobit.weights @ (tobit.side == 0)
        own = function = partial(self.value, method, points)
        if method == "mvaghermite":
            function = self.held(tobit.moment_nodes, points, theta)
            following = partial(self.held, tobit.mode_nodes, min(points, 15))
            end = self.climb(following, self.nudged(truth))[1]
            if (far := own(end)) > function(theta) + design.GAIN:
                doubt = abs(self.error(method, points, theta))
                if (far := far - doubt) > function(theta) + design.GAIN:
                    far = own(self.fixed_point(points, end)) - doubt
        else:
            far = self.climb(lambda _: own, self.nudged(truth))[0]
        value = function(theta)
        near = self.climb(lambda _: function, self.nudged(theta))[0]
        return {
            "e(ll) is off by": abs(value - reported),
            "from the estimates, BFGS gains": near - value,
            "from the truth, BFGS gains": far - value,
        }


def _slope(near: Callable, theta: Array) -> tuple[float, Array]:
    try:
        function = near(theta)
        value, moves = function(theta), _STEP * np.eye(len(theta))
        return value, np.array([function(theta + move) - value for move in moves]) / _STEP
    except np.linalg.LinAlgError:  # at a wild trial
        return np.nan, theta


def _groups(rng: Random, size: int, count: int) -> Array:
    """Sorted group numbers, with sizes that are much alike or very uneven."""
    shares = rng.gamma(pick(rng, [1, 50]), size=count)
    drawn = np.sort(rng.choice(count, size, p=shares / shares.sum()))
    return np.unique(drawn, return_inverse=True)[1]


def _levels(rng: Random, data: pd.DataFrame, kind: str) -> tuple[list[Level], list[Array], str]:
    """The levels, each row's group in each, and the text that asks for them."""
    size, ones = len(data), {"_cons": np.ones(len(data))}
    count = round(between(rng, 5, min(size / 4, 20) if kind == "crossed" else size / 2.5))
    data["a"] = a = _groups(rng, size, count)
    if kind == "intercept":
        return [Level("a", ones)], [a], "|| a:,"
    if kind == "slope":
        data["s"] = s = (rng.normal(size=size) + pick(rng, [0, 2])) * design.unit(rng)
        correlated = rng.random() < 0.6
        text = "|| a: s," + " covariance(unstructured)" * correlated
        return [Level("a", {"s": s} | ones, correlated)], [a], text
    if kind == "crossed":
        data["b"] = b = rng.permutation(_groups(rng, size, rng.integers(5, 15)))
        return [Level("_all>a", ones), Level("b", ones)], [a, b], "|| _all: R.a || b:,"
    inner = 10 * a + rng.integers(0, rng.integers(2, 6), size)
    data["b"] = b = np.unique(np.sort(inner), return_inverse=True)[1]
    require(b.max() >= a.max() + 5)
    return [Level("a", ones), Level("a>b", ones)], [a, b], "|| a: || b:,"


def _true_root(rng: Random, level: Level) -> Array:
    """Standard deviations from 0 to 4 times the residual's, and correlations up to ±1."""
    sds = [pick(rng, [0, between(rng, 0.01, 0.2), *[between(rng, 0.2, 4)] * 3]) for _ in level.z]
    if not level.correlated:
        return np.array(sds, float)
    correlation = pick(rng, [-1, 1, *rng.uniform(-1, 1, 4)])
    return np.array([sds[0], sds[1] * correlation, sds[1] * np.sqrt(1 - correlation**2)])


def metobit(rng: Random) -> Problem:
    kind = pick(rng, ["intercept", "intercept", "slope", "slope", "nested", "nested", "crossed"])
    method = "laplace" if kind == "crossed" else pick(rng, _METHODS)
    data = pd.DataFrame(index=range(round(between(rng, 30, _MOST_ROWS[kind]))))
    x, (levels, groups, text) = design.regressors(rng, data, "x", 3), _levels(rng, data, kind)
    index, roots = x.random_index(rng, rng.uniform(0, 2)), [_true_root(rng, one) for one in levels]
    t = index + rng.normal(size=len(data))
    for level, root, own in zip(levels, roots, groups, strict=True):
        t += (level.load(root) * rng.normal(size=(own.max() + 1, len(level.z)))[own]).sum(axis=1)
    sides, censored = pick(rng, [["ll"], ["ul"], ["ll", "ul"]]), design.share(rng)
    below = censored * (rng.uniform(0.2, 0.8) if len(sides) == 2 else sides == ["ll"])
    cuts = dict(zip(("ll", "ul"), np.quantile(t, [below, 1 - censored + below]), strict=True))
    low, high = (
        cuts[side] if side in sides else end
        for side, end in zip(cuts, (-np.inf, np.inf), strict=True)
    )
    side, t = 1 * (t >= high) - (t <= low), np.clip(t, low, high)
    x.require_informed(side == 0)
    require(min(own.max() for own in groups) >= 4)
    absorbed = [
        np.minimum(np.bincount(own[side == 0]), len(level.z)).sum()
        for level, own in zip(levels, groups, strict=True)
    ]
    require((side == 0).sum() > x.size + (sum if kind == "crossed" else max)(absorbed))

    scale = design.unit(rng)
    origin = scale * pick(rng, [0, 1000])
    data["y"] = origin + scale * t
    weights, clause = design.weights(rng, data, "f" * (method != "laplace"))
    likelihood = Likelihood(
        Tobit(t, side, weights, groups, kind == "crossed"), x, levels, origin, scale
    )
    truth = np.r_[x.parameters(index), *roots, 0.0]
    if method in ("ghermite", "mcaghermite"):
        require(abs(likelihood.error(method, 7, truth)) < 0.5)
    text += "".join(f" {one}({float(origin + scale * cuts[one])!r})" for one in sides)
    text += f" intmethod({method})" * (method != "mvaghermite" and kind != "crossed")
    return Problem(data, f"metobit y {x.terms}{clause} {text}", partial(likelihood.gains, truth))
