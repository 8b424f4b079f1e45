"""Functions of a fit's estimates: their variance, and the Wald test that they are all 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.design.frame import Frame
from limina.estimation.fit import Fit, Parameter
from limina.estimation.inference import Wald
from limina.language.arrays import Bools, Floats
from limina.language.matrix import short_labels
from limina.postestimation.responses import Response

_HELD = ("", "constrained", "boundary", "omitted", "base", "empty")  # these leave V valid
_ROUNDING = 1e-14  # the share of a variance's terms that may be left when they cancel exactly


def is_undetermined(parameter: Parameter) -> bool:
    """Whether its value and variance are only where a search stopped, or are missing."""
    return parameter.status not in _HELD


def _may_be_singular(fit: Fit) -> bool:
    """If not, a variance whose terms cancel was lost to rounding, and is not truly 0."""
    if fit.model is None or fit.plan is None:
        return True
    return bool(fit.plan.constraints or fit.plan.vce.sandwich or fit.model.random)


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
        """Each form is a weight for each parameter, and then a constant."""
        weights = forms[:, :-1]
        with np.errstate(all="ignore"):
            terms = np.where(weights == 0, 0.0, weights * fit.b)
            return cls(fit, terms.sum(axis=1) + forms[:, -1], weights)

    @classmethod
    def of(cls, fit: Fit, responses: Sequence[Response]) -> Functions:
        """Responses that read no variable."""
        pairs = [values_and_slopes(one, Frame(1, {}), fit.b) for one in responses]
        values, slopes = zip(*pairs, strict=True)
        return cls(fit, np.concatenate(values), np.hstack(slopes).T)

    @cached_property
    def undetermined(self) -> Bools:
        """The functions that depend on a parameter which the data do not determine."""
        which = [is_undetermined(parameter) for parameter in self.fit.parameters]
        return np.asarray((self.jacobian[:, which] != 0).any(axis=1))

    @cached_property
    def variances(self) -> Floats:
        """The diagonal of J V J′: missing where it is not valid, and 0 where g is held fixed."""
        jacobian, variance = self._usable
        with np.errstate(all="ignore"):
            variances = (jacobian @ variance * jacobian).sum(axis=1)
            sizes = (np.abs(jacobian) @ np.sqrt(np.abs(np.diag(variance)))) ** 2
        cancelled = (np.abs(variances) <= _ROUNDING * sizes) & (sizes > 0)
        variances[cancelled] = 0 if _may_be_singular(self.fit) else np.nan
        valid = np.isfinite(sizes) & (variances >= 0) & ~np.isnan(self.values)
        return np.where(valid & ~self.undetermined, variances, np.nan)

    @cached_property
    def variance(self) -> Floats:
        """J V J′, with zeros for the functions that have no variance or no valid one."""
        jacobian, variance = self._usable
        jacobian = np.where((self.variances > 0)[:, None], jacobian, 0.0)
        product = jacobian @ variance @ jacobian.T
        return (product + product.T) / 2

    @cached_property
    def _usable(self) -> tuple[Floats, Floats]:
        """A parameter with no variance adds none, even where the slope in it is infinite."""
        variance = np.nan_to_num(self.fit.V)
        return np.where(np.diag(variance) == 0, 0.0, self.jacobian), variance

    def involved(self) -> dict[str, Parameter]:
        """The parameters that any of the functions depends on, by their names in `_b[]`."""
        triples = zip(
            short_labels(self.fit.names), self.fit.parameters, self.jacobian.T, strict=True
        )
        return {label: parameter for label, parameter, slopes in triples if slopes.any()}

    def wald(self) -> Wald:
        """g′(J V J′)⁻g. A variance from c clusters can test at most c − 1 restrictions."""
        test, clusters = Wald.of(self.values, self.variance), self.fit.number("N_clust")
        if not test.df >= clusters:
            return test
        kept = test.used & (np.cumsum(test.used) < clusters)  # the rest is rounding error
        return Wald.of(self.values, self.variance * np.outer(kept, kept))

    def untested(self, test: Wald) -> Bools:
        """The restrictions that the test passed over although the others do not imply them."""
        shares = self.variance[:, test.used] @ self._precision(test)
        implied = shares @ self.values[test.used]
        sizes = np.abs(shares) @ np.abs(self.values[test.used])
        sizes += np.abs(np.nan_to_num(self.jacobian, posinf=0, neginf=0)) @ np.abs(
            np.nan_to_num(self.fit.b)
        )
        return ~test.used & (np.abs(self.values - implied) > 1e-8 * sizes)

    def restricted(self, test: Wald) -> tuple[Floats, Floats]:
        """The estimates under the restrictions, b − V J′(J V J′)⁻¹g, and their variance."""
        jacobian, variance = self._usable
        covariance = variance @ jacobian[test.used].T
        gain = covariance @ self._precision(test)
        b, smaller = self.fit.b - gain @ self.values[test.used], variance - gain @ covariance.T
        free = np.diag(smaller) > 1e-10 * np.diag(variance)
        b[~free & (np.abs(b) < 1e-10 * np.abs(self.fit.b))] = 0
        return b, (smaller + smaller.T) / 2 * np.outer(free, free)

    def _precision(self, test: Wald) -> Floats:
        variance = self.variance[np.ix_(test.used, test.used)]
        errors = np.sqrt(np.diag(variance))
        scale = np.outer(errors, errors)
        return np.linalg.inv(variance / scale) / scale


def adjusted_p(p: Floats, method: str) -> Floats:
    """p-values adjusted for their number, by `bonferroni`, `holm` or `sidak`."""
    count = np.count_nonzero(~np.isnan(p))
    if method == "sidak":
        with np.errstate(divide="ignore"):
            return -np.expm1(count * np.log1p(-p))
    if method == "bonferroni":
        return np.minimum(count * p, 1)
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate((count - np.arange(len(p))) * p[order])
    return np.minimum(adjusted, 1)
