"""The design that a survey fit keeps, for the commands that follow it."""

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.estimation.variance.survey import SurveyDesign
from limina.fitting.result import Fit


def design_of(fit: Fit) -> SurveyDesign:
    """The fit's design, or r(322) if it has been parted from it."""
    if fit.plan is None or fit.plan.vce.design is None:
        message = "this needs the survey's design, which saved estimates do not keep"
        raise LiminaError(322, f"{message}; fit the model again")
    return fit.plan.vce.design


def positions(wanted: Ints, among: Ints) -> Ints:
    """Where each of these rows' identities stands among those."""
    order = np.argsort(among)
    return order[np.searchsorted(among, wanted, sorter=order)]


def poststratified_weights(fit: Fit, data: Dataset) -> Floats:
    """The fit's weight for each row of the data; missing outside the design."""
    design, weights, rows = design_of(fit), np.full(len(data), np.nan), fit.in_design(data)
    weights[rows] = design.weights[positions(data.row_ids[rows], design.row_ids)]
    return weights
