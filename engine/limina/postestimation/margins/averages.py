"""Weighted means of a response or of its derivatives, with their exact gradients in e(b).

With indices η_k = x_k′b, the mean of f has gradient Σ w f_k x_k. The derivative in a variable is
g = Σ f_k D_k, with D_k = (∂x_k)′b, and its mean has gradient Σ w (f_kl D_k x_l + f_k ∂x_k).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.threads import inner, map_blocks
from limina.design.coded_columns import coded_terms, compact_values
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.families import jet
from limina.families.jet import Jet, Values
from limina.postestimation.margins.fixing import Fixing
from limina.postestimation.margins.forms import ColumnsByCell, Forms, Slope
from limina.postestimation.responses import Response

_BLOCK = 2**21  # numbers that a block of rows may hold
_BLOCKS_AT_ONCE = 8  # between two reports of progress
_TARGETS_AT_ONCE = 128  # in one pass through the rows


@dataclass(frozen=True, eq=False)
class Target:
    """One quantity to average: the response with some covariates fixed, or its `slope`."""

    fixing: Fixing
    slope: Slope | None = None


@dataclass(frozen=True, eq=False)
class Averages:
    means: Floats
    gradients: Floats  # (targets, parameters)
    missing: Bools  # the rows in which some target has no value
    values: Floats  # (targets, rows), or with no rows if they were not asked for


def averages(
    averager_of: Callable[[Sequence[Target]], Averager],
    targets: Sequence[Target],
    frame: Frame,
    weights: Floats,
    rows: Ints,
    keep: bool,
    report: Callable[[float], None],
) -> Averages:
    """What `Averager.over` gives, in as many passes as it takes to bound the memory.

    `report` is told the share of the work that is done.
    """
    order = np.concatenate(list(_by_fixing(targets).values()))
    parts = []
    for start in range(0, len(order), _TARGETS_AT_ONCE):
        some = [targets[at] for at in order[start : start + _TARGETS_AT_ONCE]]

        def report_pass(share: float, start: int = start, count: int = len(some)) -> None:
            report((start + share * count) / len(targets))

        parts.append(averager_of(some).over(frame, weights, rows, keep, report_pass))
    places = np.argsort(order)
    return Averages(
        np.concatenate([part.means for part in parts])[places],
        np.vstack([part.gradients for part in parts])[places],
        np.any([part.missing for part in parts], axis=0),
        np.vstack([part.values for part in parts])[places],
    )


def _by_fixing(targets: Sequence[Target]) -> dict[Fixing, list[int]]:
    """The numbers of the targets that have each fixing."""
    sharing: dict[Fixing, list[int]] = {}
    for at, target in enumerate(targets):
        sharing.setdefault(target.fixing, []).append(at)
    return sharing


class Averager:
    """Averages several targets over the rows, in one pass through the data.

    `columns` holds the columns of each linear index. `derivative` is dydx, eyex, dyex or eydx.
    Targets with the same fixed covariates share one evaluation of the response.
    """

    def __init__(
        self,
        response: Response,
        columns: Sequence[ColumnsByCell],
        b: Floats,
        derivative: str,
        targets: Sequence[Target],
    ) -> None:
        self.response, self.targets, self.size = response, targets, len(b)
        self.log_y, self.log_x = derivative.startswith("ey"), derivative.endswith("ex")
        self.forms = forms = Forms()
        self.sharing = _by_fixing(targets)
        self.indices = {
            fixing: [forms.index(index, fixing) for index in columns] for fixing in self.sharing
        }
        self.slopes = [
            [forms.slope(index, target.fixing, target.slope) for index in columns]
            if target.slope
            else []
            for target in targets
        ]
        # Each pair is a target and a form that its gradient passes through.
        pairs = [
            (at, form)
            for at, target in enumerate(targets)
            for form in (*self.indices[target.fixing], *self.slopes[at])
            if form is not None
        ]
        self.pairs = {pair: number for number, pair in enumerate(pairs)}
        self.features, self.coefficients = forms.columns(), forms.coefficients(b)

    def over(
        self,
        frame: Frame,
        weights: Floats,
        rows: Ints,
        keep: bool,
        report: Callable[[float], None],
    ) -> Averages:
        """Return the targets' weighted means over these rows, and their gradients in b.

        With `keep`, the result also holds each target's value in each row. The blocks are added
        in order, so that the sums are the same on any number of threads.
        """
        coded = sum(len(term) - 1 for term in coded_terms(self.features, len(rows)))
        width = len(self.features) - coded + len(self.forms.forms) + len(self.pairs)
        length = min(max(_BLOCK // (width + len(self.targets)), 256), 2**14)
        blocks, total = np.array_split(rows, -(-len(rows) // length)), weights[rows].sum()

        def of_block(block: Ints) -> Averages:
            """Its `gradients` are the totals that `_block` gives."""
            shares = weights[block] / total
            values, totals = self._block(frame.take(block), shares)
            kept = values if keep else np.zeros((len(values), 0))
            missing = ~np.asarray(np.isfinite(values).all(axis=0))
            return Averages(values @ shares, totals, missing, kept)

        means, totals = np.zeros(len(self.targets)), np.zeros((len(self.pairs), 1))
        gradients, missing, kept = np.zeros((len(self.targets), self.size)), [], []
        with np.errstate(all="ignore"):
            for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
                for part in map_blocks(of_block, blocks[start : start + _BLOCKS_AT_ONCE]):
                    means, totals = means + part.means, totals + part.gradients
                    missing.append(part.missing)
                    kept.append(part.values)
                report(len(missing) / len(blocks))
            for (at, form), feature_totals in zip(self.pairs, totals, strict=True):
                gradients[at] += self.forms.gradient(form, feature_totals, self.size)
        return Averages(means, gradients, np.concatenate(missing), np.hstack(kept))

    def _block(self, frame: Frame, shares: Floats) -> tuple[Floats, Floats]:
        """Return the targets' values, (targets, rows), and the totals behind their gradients.

        The totals are Σ share × ∂target/∂form × feature, with shape (pairs, features).
        """
        features = compact_values(self.features, frame)
        forms = self.coefficients @ features
        values = np.empty((len(self.targets), frame.size))
        weighted_slopes = np.empty((len(self.pairs), frame.size))
        for fixing, numbers in self.sharing.items():
            fixed, indices = fixing.on(frame), self.indices[fixing]
            second_order = any(self.targets[at].slope for at in numbers)
            f = self._response(fixed, forms[indices], second_order)
            for at in numbers:
                target = self._slope(at, f, forms, fixed) if self.targets[at].slope else f
                values[at] = target.value
                for key, form in enumerate([*indices, *self.slopes[at]]):
                    if form is not None:
                        np.multiply(
                            target.d(key), shares, out=weighted_slopes[self.pairs[at, form]]
                        )
        return values, inner(weighted_slopes, features)

    def _response(self, frame: Frame, linear: Floats, second_order: bool) -> Jet:
        pairs = zip(linear, self.response.indices, strict=True)
        indices = [values + index.design.offsets(frame) for values, index in pairs]
        f = self.response.function(jet.variables(indices, 2 if second_order else 1), frame)
        if not self.log_y:
            return f
        # f′/f holds for a negative response too, where a difference of logarithms does not.
        value = np.asarray(f.value)
        return f.apply(np.log(value), 1 / value, -1 / value**2)

    def _slope(self, at: int, f: Jet, forms: Floats, frame: Frame) -> Jet:
        """Σ f_k D_k, as a jet in the indices and then in the D_k."""
        slope, fixing = self.targets[at].slope, self.targets[at].fixing
        count = len(self.slopes[at])
        assert slope is not None
        value: Values = 0.0 if self.log_y else 0 * f.value  # missing where the response is
        first: dict[int, Values] = {}
        for k, index_slope in self._index_slopes(at, slope, forms, frame):
            value = value + f.d(k) * index_slope
            first[count + k] = f.d(k)
            for other in range(count):
                first[other] = first.get(other, 0.0) + f.d(k, other) * index_slope
        if not self.log_x:
            return Jet(value, first, None)
        x, free = fixing.reduce(((slope.variable, slope.level),))
        column = frame[slope.variable] if free else 1.0
        covariate = column == slope.level if free and slope.level is not None else column
        return Jet(value, first, None) * (x * covariate)

    def _index_slopes(
        self, at: int, slope: Slope, forms: Floats, frame: Frame
    ) -> Iterator[tuple[int, Values]]:
        """Yield (k, D_k) for each index k that depends on the variable."""
        for k, form in enumerate(self.slopes[at]):
            offset = _offset_slope(self.response.indices[k].design, slope, frame)
            if form is not None:
                yield k, forms[form] if offset is None else forms[form] + offset
            elif offset is not None:
                yield k, offset


def _offset_slope(design: Design, slope: Slope, frame: Frame) -> Values | None:
    if slope.level is not None or slope.variable not in (design.offset, design.exposure):
        return None
    return 1 / frame[design.exposure] if design.exposure else 1.0
