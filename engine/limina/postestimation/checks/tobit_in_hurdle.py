"""Whether a tobit is a special case of a hurdle model, as their likelihood-ratio test needs.

A tobit is at its limit L with probability Φ((L − x′β − offset)/σ), and a linear hurdle with
probability Φ(L − z′γ). They agree if z′γ = L(1 − 1/σ) + (x′β + offset)/σ. So the selection's
regressors must span the tobit's regressors and offset, and the limit too. The same holds at an
upper limit. The hurdle is then the tobit where its outcome's equation is the tobit's and its
scales are constant (Cragg, 1971; Lin and Schmidt, 1984). That point is inside the hurdle's
parameter space, so the degrees of freedom are the difference in the number of parameters.
"""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.design.whitening import whiten
from limina.families.censored import Tobit
from limina.families.cragg import TwoTiers
from limina.families.hurdle import Hurdle
from limina.families.two_part import TwoPart
from limina.fitting.result import Fit

_ROUNDING = 1e-6  # of a column's spread: what a copy of it in single precision may differ by


def is_tobit(fit: Fit) -> bool:
    return fit.model is not None and isinstance(fit.model.family, Tobit)


def is_hurdle(fit: Fit) -> bool:
    return fit.model is not None and isinstance(fit.model.family, Hurdle | TwoTiers | TwoPart)


def why_not_nested(tobit: Fit, hurdle: Fit) -> str:
    """Why the tobit is no special case of the hurdle, or "" if it is. Their N must be equal."""
    small, large = tobit.fitted_model(), hurdle.fitted_model()
    family, designs = large.family, [equation.design for equation in large.equations]
    if isinstance(family, TwoTiers):
        family, designs = family.hurdle, [designs[1], designs[0], designs[2]]
    if type(family) is not Hurdle:
        return "a tobit is nested only in a hurdle whose outcome is normal, as in churdle linear"
    if family.link != "probit":
        return "a tobit is nested only in a hurdle whose selection is a probit"
    if small.random or large.random:
        return "with random effects, a tobit is at best on the boundary of a hurdle model"
    if hurdle.plan and hurdle.plan.constraints:
        return "the hurdle model has constraints, which the tobit may not meet"
    if small.sample_summary or large.sample_summary:
        return "saved estimates lack the observations that would show the tobit to be nested"
    # The data may have been sorted between the two fits.
    own_order, order = np.argsort(tobit.sample), np.argsort(hurdle.sample)
    own_frame, frame = small.frame.take(own_order), large.frame.take(order)
    if not np.array_equal(own_frame[family.outcome], frame[family.outcome]):
        return f"the models were fitted on different values of {family.outcome}"
    if not np.array_equal(small.weights[own_order], large.weights[order]):
        return "the models have different weights"
    assert isinstance(small.family, Tobit)
    limits = family.limits(frame)
    if not np.array_equal(small.family.limits(own_frame), limits):
        return "the models have different limits"

    design = small.equations[0].design
    names = (design.columns[at].plain_name for at in design.kept)
    regressors = dict(zip(names, design.matrix(own_frame), strict=True))
    offset, inside = design.offsets(own_frame) + np.zeros(frame.size), family.interior(frame)
    gap = {"the offset": offset - designs[0].offsets(frame)}
    needs = [
        ("outcome", designs[0], inside, regressors | gap),
        ("lnsigma", designs[family.lnsigma], inside, {"_cons": np.ones(frame.size)}),
    ]
    for at, side in enumerate(family.sides, 1):
        limit = limits[side == "ul"]
        terms = {"the tobit's offset": offset, "the limit, which stands in its index": limit}
        needs.append(("selection", designs[at], np.isfinite(limit), regressors | terms))
    for name, design, rows, columns in needs:
        if lacking := _outside_span(columns, design, frame, rows):
            return (
                f"the tobit is not nested in the hurdle model, as the regressors of the {name} "
                f"equation do not span {', '.join(lacking)}"
            )
    return ""


def _outside_span(
    columns: dict[str, Floats], design: Design, frame: Frame, rows: Bools
) -> list[str]:
    """The names of the columns that are no linear combination of the design's, in these rows."""
    basis = whiten(design, frame.take(rows), None)
    lacking = []
    for name, column in columns.items():
        values = column[rows] - (column[rows][0] if design.constant else 0.0)
        if np.abs(values - basis.fitted(values)).max() > _ROUNDING * np.abs(values).max():
            lacking.append(name)
    return lacking
