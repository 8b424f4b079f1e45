"""Warn when a default prior is informative at the scale of the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from limina.bayes.assignments import Assignment
from limina.bayes.priors import Prior, Wishart
from limina.core.arrays import Floats
from limina.core.parameter_names import Name

_MATERIAL = 0.25  # standard deviations by which a default prior may move the posterior unremarked


def prior_notes(priors: list[Assignment], names: Sequence[Name], draws: Floats) -> tuple[str, ...]:
    """Name the default priors that are far from vague at the scale of these data.

    Doubling a prior's penalty moves any posterior mean by at most about the penalty's own
    standard deviation over the draws, in units of that parameter's.
    """
    defaults = [assignment for assignment in priors if assignment.by_default]
    informative = [
        name
        for assignment in defaults
        for name, penalties in _penalties(
            assignment, names, draws[list(assignment.places)]
        ).items()
        if penalties.std() > _MATERIAL
    ]
    notes = ["Note: Default priors are used for model parameters."] if defaults else []
    if informative:
        listed = " ".join(f"{{{name}}}" for name in informative[:6])
        if len(informative) > 6:
            listed += " and others"
        notes.append(
            f"Warning: At the scale of these data the default prior is informative for {listed}. "
            "Rescale the variables, or choose the prior."
        )
    return tuple(notes)


def _penalties(default: Assignment, names: Sequence[Name], draws: Floats) -> dict[Name, Floats]:
    """The part of each parameter's negative log prior that has a scale, in each draw."""
    if isinstance(prior := default.prior, Wishart):
        matrices = np.empty((draws.shape[1], *prior.scale.shape))
        j, k = np.triu_indices(len(prior.scale))
        matrices[:, j, k] = matrices[:, k, j] = draws.T
        return {Name(names[default.places[0]].equation, "Sigma"): prior.penalty(matrices) / 2}
    assert isinstance(prior, Prior)
    scale = prior.arguments[1]
    penalties = draws**2 / (2 * scale) if prior.name == "normal" else scale / draws
    return {names[at]: row for at, row in zip(default.places, penalties, strict=True)}
