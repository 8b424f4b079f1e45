"""The checks and notes that go with tests and combinations of the estimates.

Commands and Python name parameters differently. A function that takes `name` calls it for each
parameter that it mentions, and without it uses the names that commands use.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from limina.core.errors import LiminaError
from limina.estimation.variance.inference import Wald
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.postestimation.hypotheses import Functions

Namer: TypeAlias = Callable[[Parameter], str]

ROUNDED = (
    "Warning: Rounding in e(V) reaches the digits of these results. "
    "Centre the covariates that lie far from 0, and fit again."
)
_CAUTIONS = {
    "collinear": "is omitted, and counts as 0",
    "typed": "is omitted, and counts as 0",
    "omitted": "is omitted, and counts as 0",
    "empty": "has no observations, and counts as 0",
    "constrained": "is fixed by a constraint",
    "boundary": "is on its boundary, and is taken as known",
}


def convergence_warnings(fit: Fit) -> tuple[str, ...]:
    """What is computed from estimates that did not converge is no better than they are."""
    return tuple(note for note in fit.notes if note.startswith("Warning: Convergence"))


def cautions(functions: Functions, name: Namer | None = None) -> tuple[str, ...]:
    """Return notes on parameters that were not estimated freely, rounding and convergence."""
    notes = []
    for label, parameter in _involved(functions, name):
        reason = (parameter.column.omission if parameter.column else "") or parameter.status
        if parameter.undetermined:
            if functions.undetermined.any():
                notes.append(f"Warning: What depends on {label} has no standard error ({reason}).")
        elif reason in _CAUTIONS:
            notes.append(f"Note: {label} {_CAUTIONS[reason]}.")
    if functions.is_rounded:
        notes.append(ROUNDED)
    return (*notes, *convergence_warnings(functions.fit))


def check_testable(functions: Functions, labels: Sequence[str], name: Namer | None = None) -> None:
    """Raise an error unless each function has a value and a variance. `labels` names them."""
    for label, parameter in _involved(functions, name):
        if parameter.undetermined and functions.undetermined.any():
            raise LiminaError(322, f"a Wald test cannot involve {label} ({parameter.status})")
    for label, variance in zip(labels, functions.variances, strict=True):
        if np.isnan(variance):
            raise LiminaError(498, f"{label} has no value or no variance at the estimates")


def wald_cautions(functions: Functions, test: Wald, name: Namer | None = None) -> list[str]:
    """Return notes on restrictions that were not tested, or that set a variance or scale to 0.

    At 0 such a parameter is on the boundary of its space, where the Wald statistic is not χ².
    """
    notes = [
        f"Warning: Constraint {number + 1} is not tested: it has no variance given the others, "
        "and does not follow from them."
        for number in np.flatnonzero(functions.untested(test))
    ]
    fit = functions.fit
    for slopes, value in zip(functions.jacobian, functions.values, strict=True):
        if np.count_nonzero(slopes) != 1:
            continue
        position = np.flatnonzero(slopes)[0]
        parameter = fit.parameters[position]
        # The function is a multiple of the parameter, with no constant, so the null value is 0.
        if parameter.link == "log" and value == slopes[position] * fit.b[position] != 0:
            label = name(parameter) if name else parameter.name
            notes.append(f"Note: 0 is on the boundary for {label}, so the p-value is unreliable.")
    return notes


def _involved(functions: Functions, name: Namer | None) -> list[tuple[str, Parameter]]:
    return [
        (name(parameter) if name else label, parameter)
        for label, parameter in functions.involved().items()
    ]
