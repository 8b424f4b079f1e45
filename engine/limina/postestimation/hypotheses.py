"""Functions of a fit's estimates: their variance, and the Wald test that they are all 0."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from limina.core.arrays import Bools, Floats
from limina.core.large_matrices import cholesky_in_order
from limina.core.parameter_names import short_labels
from limina.design.frame import Frame
from limina.estimation.variance.factored import Factored
from limina.estimation.variance.inference import Wald
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.postestimation.at_infinity import limits_with_slopes
from limina.postestimation.responses import Response


def _may_be_singular(fit: Fit) -> bool:
    """Whether the fit's variance can be singular, so that a function's variance can truly be 0."""
    if fit.model is None or fit.plan is None:
        return True
    return bool(
        fit.plan.constraints or fit.plan.vce.kind not in ("oim", "opg") or fit.model.random
    )


def values_and_slopes(response: Response, frame: Frame, b: Floats) -> tuple[Floats, Floats]:
    """The response in each row, and its derivatives as (parameters, rows)."""
    jet = response.evaluate(frame, b, order=1)
    slopes = np.zeros((len(b), frame.size))
    with np.errstate(all="ignore"):
        for key, slope in jet.first.items():
            index = response.indices[key]
            for position, x in zip(index.positions, index.design.matrix(frame), strict=True):
                slopes[position] += np.where(x == 0, 0.0, slope * x)
    return jet.value, slopes


@dataclass(frozen=True, eq=False)
class Functions:
    """Functions g(b), with their derivatives J as (functions, parameters)."""

    fit: Fit
    values: Floats
    jacobian: Floats

    @classmethod
    def linear(cls, fit: Fit, forms: Floats) -> Functions:
        """Return the functions a′b + k, from `forms` whose rows are [a′, k]."""
        weights = forms[:, :-1]
        with np.errstate(all="ignore"):
            terms = np.where(weights == 0, 0.0, weights * fit.b)
            return cls(fit, terms.sum(axis=1) + forms[:, -1], weights)

    @classmethod
    def of(cls, fit: Fit, responses: Sequence[Response]) -> Functions:
        """Return the functions given by responses that depend on the parameters alone."""

        def evaluated(b: Floats) -> tuple[Floats, Floats]:
            pairs = [values_and_slopes(response, Frame(1, {}), b) for response in responses]
            values, slopes = zip(*pairs, strict=True)
            return np.concatenate(values), np.hstack(slopes).T

        return cls._at_limit(fit, evaluated)

    @classmethod
    def of_rows(cls, fit: Fit, response: Response, frame: Frame) -> Functions:
        """Return one function for each row of the frame: the response in that row."""

        def evaluated(b: Floats) -> tuple[Floats, Floats]:
            values, slopes = values_and_slopes(response, frame, b)
            return np.broadcast_to(values, frame.size), slopes.T

        return cls._at_limit(fit, evaluated)

    @classmethod
    def _at_limit(
        cls, fit: Fit, evaluated: Callable[[Floats], tuple[Floats, Floats]]
    ) -> Functions:
        """Evaluate the functions in the limit, as any infinite coefficients go to ±∞.

        A limit such as exp(−∞) = 0 has a gradient of 0, which would suggest that it is known
        exactly. Such a function keeps its gradient at the finite b, and so gets no standard error.
        """
        values, jacobian = evaluated(fit.b)
        values, slopes = limits_with_slopes(fit, evaluated, values, jacobian)
        return cls(fit, values, np.where(slopes.any(axis=1, keepdims=True), slopes, jacobian))

    @cached_property
    def undetermined(self) -> Bools:
        """The functions that the data do not determine.

        A function of parameters that have no estimates may have one itself, as the difference
        between two levels does when only the base level lies wholly at a limit.
        """
        fit, (jacobian, variance) = self.fit, self._jacobian_and_variance
        which = [parameter.undetermined for parameter in fit.parameters]
        involved = np.asarray((self.jacobian[:, which] != 0).any(axis=1))
        if fit.flat is None or not involved.any():
            return involved
        with np.errstate(all="ignore"):
            return involved & fit.flat.affect(self.jacobian, variance.diagonal(jacobian))

    @cached_property
    def variances(self) -> Floats:
        """The diagonal of J V J′: missing where it is not valid, and 0 where g is held fixed."""
        jacobian, variance = self._jacobian_and_variance
        with np.errstate(all="ignore"):
            variances, sizes = variance.diagonal(jacobian), variance.ceiling(jacobian) ** 2
            cancelled = variance.cancelled(jacobian, variances)
        variances[cancelled] = 0 if _may_be_singular(self.fit) else np.nan
        valid = np.isfinite(sizes) & (variances >= 0) & ~np.isnan(self.values)
        return np.where(valid & ~self.undetermined, variances, np.nan)

    @cached_property
    def variance(self) -> Floats:
        """J V J′, with zeros for the functions that have no variance or no valid one."""
        return self._jacobian_and_variance[1].matrix(self._testable_jacobian)

    @property
    def is_rounded(self) -> bool:
        return self._jacobian_and_variance[1].is_rounded(self._testable_jacobian, self.variances)

    @cached_property
    def _testable_jacobian(self) -> Floats:
        """J, with rows of 0 for the functions whose variance is 0 or invalid."""
        return np.where((self.variances > 0)[:, None], self._jacobian_and_variance[0], 0.0)

    @cached_property
    def _jacobian_and_variance(self) -> tuple[Floats, Factored]:
        """J and V. A parameter with no variance gets a column of 0, even if its slope is ∞."""
        known = np.nan_to_num(self.fit.V)
        variance = self.fit.variance if np.isfinite(self.fit.V).all() else Factored.of(known)
        return np.where(np.diag(known) == 0, 0.0, self.jacobian), variance

    def involved(self) -> dict[str, Parameter]:
        """The parameters that any of the functions depends on, by their names in `_b[]`."""
        triples = zip(
            short_labels(self.fit.names), self.fit.parameters, self.jacobian.T, strict=True
        )
        return {label: parameter for label, parameter, slopes in triples if slopes.any()}

    def wald(self) -> Wald:
        """Return the Wald test that all the functions are 0: χ² = g′(J V J′)⁻g.

        Redundant restrictions are dropped. A variance from c clusters can test at most c − 1.
        """
        return self._jacobian_and_variance[1].wald(
            self.values, self._testable_jacobian, self.fit.most_restrictions
        )

    def untested(self, test: Wald) -> Bools:
        """The restrictions that the test passed over although the others do not imply them."""
        if test.used.all():
            return ~test.used
        shares = self._regression(self._testable_jacobian, test)
        implied = shares @ self.values[test.used]
        sizes = np.abs(shares) @ np.abs(self.values[test.used])
        sizes += np.abs(np.nan_to_num(self.jacobian, posinf=0, neginf=0)) @ np.abs(
            np.nan_to_num(self.fit.b)
        )
        return ~test.used & (np.abs(self.values - implied) > 1e-8 * sizes)

    def restricted(self, test: Wald) -> tuple[Floats, Floats]:
        """The estimates under the restrictions, b − V J′(J V J′)⁻¹g, and their variance."""
        (jacobian, variance), identity = self._jacobian_and_variance, np.eye(len(self.fit.b))
        gain = self._regression(identity, test)
        b, projection = (
            self.fit.b - gain @ self.values[test.used],
            identity - gain @ jacobian[test.used],
        )
        restricted_variance = variance.matrix(projection)
        free = np.diag(restricted_variance) > (1e-9 * variance.ceiling(identity)) ** 2
        free &= ~variance.cancelled(projection, np.diag(restricted_variance))
        b[~free & (np.abs(b) < 1e-10 * np.abs(self.fit.b))] = 0
        return b, np.where(np.outer(free, free), restricted_variance, 0.0)

    def _regression(self, slopes: Floats, test: Wald) -> Floats:
        """The coefficients of these combinations of the estimates on the restrictions tested."""
        return self._jacobian_and_variance[1].regression(
            slopes, self._testable_jacobian[test.used]
        )


def joint_test(departures: Floats, variance: Floats) -> Wald:
    """What `Wald.of` gives, by a Cholesky factorization that suits thousands of restrictions."""
    diagonal = variance.diagonal()
    root = cholesky_in_order(variance, np.where(diagonal > 0, 1e-13 * diagonal, np.inf))
    if not (used := root.diagonal() > 0).any():
        return Wald(np.nan, used)
    triangle = root[np.ix_(used, used)]
    standardized = solve_triangular(triangle, departures[used], trans="T", check_finite=False)
    return Wald(float(standardized @ standardized), used)


def adjusted_p(p: Floats, method: str, count: int | None = None) -> Floats:
    """Adjust p-values for m = `count` tests, which by default is the number that are not NaN.

    `bonferroni` gives min(1, m p), and `sidak` gives 1 − (1 − p)^m (Šidák 1967). `holm` multiplies
    the i-th smallest by m − i + 1, and takes the running maximum (Holm 1979).
    """
    count = int(np.count_nonzero(~np.isnan(p))) if count is None else count
    if method == "sidak":
        with np.errstate(divide="ignore"):
            return -np.expm1(count * np.log1p(-p))
    if method == "bonferroni":
        return np.minimum(count * p, 1)
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate((count - np.arange(len(p))) * p[order])
    return np.minimum(adjusted, 1)
