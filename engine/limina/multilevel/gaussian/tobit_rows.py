"""Rows of a normal outcome that are exact or in a tail, for the innermost level of `tiers`.

Such a row depends on θ and v only through t = ±(x′β + z′Λv − y)/σ, where y is its outcome or its
limit. Its log likelihood ℓ is ln Φ(t) if it is censored, and ln φ(t) − ln σ if it is not.

Derivatives are first taken in *linear parameters*, in which t is linear (Olsen, 1978). These are
β/σ, the entries of Λ/σ, and in place of ln σ a multiplier of t's fixed part. The slope of t in
each is a column of the rows times a factor: x × 1, z_j × v_k, and the fixed part × 1.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.threads import inner
from limina.families.normal import LOG_ROOT_2PI, ExactNormal, Tail
from limina.multilevel.batched import Segments
from limina.multilevel.blocks import Parameters, Rows
from limina.multilevel.leaves import Layout


def is_tobit(rows: Rows) -> bool:
    """Whether these rows are exact or in a tail, with one σ for all and effects in the mean."""
    return (
        isinstance(rows.density, ExactNormal | Tail)
        and rows.equations == (0, 1)
        and rows.indices[1].uniform
        and rows.indices[1].unit == 1
        and bool(rows.enters[0].all())
    )


class TobitRows:
    """The censored rows and then the exact ones, each in the order of their `count` groups."""

    def __init__(self, parts: Sequence[tuple[Rows, Ints]], count: int, layout: Layout) -> None:
        """Each of the `parts` comes with its rows' groups."""
        groups = np.concatenate([groups for _, groups in parts])
        exact = np.repeat(
            [isinstance(rows.density, ExactNormal) for rows, _ in parts],
            [len(rows) for rows, _ in parts],
        )
        order, split = np.argsort(groups + count * exact, kind="stable"), int((~exact).sum())
        self.groups, self.censored, self.exact = groups[order], slice(split), slice(split, None)
        self.weights = np.concatenate([rows.weights for rows, _ in parts])[order]
        columns = np.hstack([_signed_columns(rows) for rows, _ in parts]).take(order, axis=1)
        size = len(layout.coefficients[0])
        self.x, self.z, self.offset = columns[:size], columns[size:-1], columns[-1]
        self.exact_groups = Segments(self.groups[split:], count, self.weights[split:])
        self.exact_counts = self.exact_groups.totals(np.ones(len(groups) - split))
        # For each linear parameter, which of (1, v) is its factor.
        self.layout, self.factors = layout, np.zeros(layout.size, np.intp)
        self.factors[layout.entries] = layout.columns + 1

    def coefficients(self, at: Parameters) -> Floats:
        """The coefficients of (1, v) in t, as (1 + effects, rows)."""
        fixed = at.beta @ self.x + self.offset
        return np.vstack([fixed, at.root.T @ self.z]) * np.exp(-at.ancillary[0])

    def constants(self, at: Parameters) -> Floats:
        """The part of each group's log likelihood that does not depend on t."""
        return -self.exact_counts * (at.ancillary[0] + LOG_ROOT_2PI)

    def columns(self, fixed: Floats) -> Floats:
        """Each linear parameter's column, given the `fixed` part of t."""
        return np.vstack([self.x, self.z[self.layout.rows], fixed])

    def information(self, fixed: Floats, moments: Floats) -> Floats:
        """Σ over rows of the posterior mean of −ℓ″ ∇t ∇t′, in the linear parameters.

        `moments` has each row's posterior mean of −ℓ″ (1, v)(1, v)′, with the rows last.
        """
        columns, information = self.columns(fixed), np.empty((self.layout.size,) * 2)
        for factor, with_factor in enumerate(moments * self.weights):
            own = self.factors == factor
            information[own] = inner(columns[own], columns * with_factor[self.factors])
        return information

    def converted(
        self, at: Parameters, scores: Floats, hessian: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """From derivatives in the linear parameters to those in β, Λ's entries and ln σ.

        `scores` is (parameters, paths, units), and `weights`, (paths, units), sums it to the
        gradient. The scores come back as (paths, units, parameters), and leave out `constants`.
        """
        layout, scale = self.layout, np.exp(-at.ancillary[0])
        jacobian = np.diag(np.append(np.full(layout.size - 1, scale), -1.0))
        jacobian[layout.entries, -1] = -scale * at.root[layout.rows, layout.columns]
        converted = scores.reshape(layout.size, -1).T @ jacobian
        gradient, hessian = weights.ravel() @ converted, jacobian.T @ hessian @ jacobian
        hessian[-1] -= gradient  # Each slope of t is proportional to 1/σ.
        hessian[:-1, -1] -= gradient[:-1]
        return converted.reshape(*weights.shape, layout.size), hessian


def _signed_columns(rows: Rows) -> Floats:
    """x, z and the offset less y, as (columns, rows), with the sign that each row has in t."""
    density, index = rows.density, rows.indices[0]
    assert isinstance(density, ExactNormal | Tail)
    y, side = (density.limit, density.side) if isinstance(density, Tail) else (density.y, 1.0)
    x = np.broadcast_to(index.x, (len(index.x), len(rows)))
    return np.vstack([x, rows.z, index.base - y]) * side
