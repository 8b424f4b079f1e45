"""The notes and warnings that a fit calls for."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from limina.core.parameter_names import short_labels
from limina.estimation.estimate import Estimates
from limina.estimation.model import Model
from limina.estimation.quadrature_error import MATERIAL, QuadratureError
from limina.multilevel.groups import group_numbers, is_constant


def omission_notes(model: Model) -> list[str]:
    notes = []
    for column in (column for one in model.equations for column in one.design.columns):
        if column.omission == "empty":
            notes.append(f"note: {column.plain_name} has no observations in the sample")
        elif column.omission == "collinear":
            notes.append(f"note: {column.plain_name} omitted because of collinearity")
    for columns in (one.design.columns for one in model.equations):
        # The table hides base levels, so a term that has nothing else would vanish unremarked.
        shown = {column.term for column in columns if column.omission != "base"}
        lost = [column.plain_name for column in columns if column.term not in shown]
        if not shown and model.family.slope_equations > 1:
            continue  # a multinomial model's base outcome, which the table does show
        notes += [f"note: {name} omitted because it is the base level" for name in lost]
    return list(dict.fromkeys(notes))


def estimate_notes(model: Model, estimates: Estimates) -> tuple[str, ...]:
    """On a search that failed, and on parameters that are infinite, unidentified or at 0."""
    labels, notes = np.array(short_labels(model.names)), []
    if not estimates.maximum.converged:
        notes.append("Warning: Convergence not achieved; these are not the estimates.")
    indices = model.index_values(estimates.b) if estimates.infinite.any() else []
    meanings = {one: model.family.limit_note(one, indices) for one in labels[estimates.infinite]}
    notes += [f"Note: {note}" for note in dict.fromkeys(meanings.values()) if note]
    infinite = [label for label, note in meanings.items() if not note]
    if infinite:
        notes.append(
            f"Warning: No finite estimate exists for {', '.join(infinite)}: the likelihood keeps "
            f"rising as {model.family.runaway_cause(indices)}. "
            "The rest are the estimates at that limit."
        )
    if estimates.unidentified.any():
        notes.append(
            f"Warning: The data do not identify {', '.join(labels[estimates.unidentified])}."
        )
    if estimates.boundary:
        notes.append(
            f"Note: Boundary fit: {'; '.join(estimates.boundary)}. "
            "Standard errors take that as given."
        )
    return tuple(notes)


def confounding_note(model: Model) -> str:
    """Why different variances would give the outcomes the same distribution."""
    assert model.random is not None
    keys = dict.fromkeys(equation.keys for equation in model.random.equations)
    groups = {">".join(key): group_numbers(model.frame, key) for key in keys}
    cause = "the groups have too few distinct values of the variables with random slopes"
    for (outer, first), (inner, second) in combinations(groups.items(), 2):
        if is_constant(first, second) and is_constant(second, first):
            cause = f"{outer} and {inner} have the same groups; list the outermost level first"
    for level, numbers in groups.items():
        if numbers.max() + 1 == model.frame.size:
            cause = f"every group of {level} has one observation"
    return f"Note: Those variances cannot be told apart, as {cause}."


def quadrature_notes(
    asked: Model, fitted: Model, error: QuadratureError | None
) -> tuple[str, ...]:
    assert asked.random is not None and fitted.random is not None
    notes, labels = [], short_labels(fitted.names)
    if fitted.random.points != asked.random.points:
        notes.append(
            f"Note: {asked.random.points} quadrature points fail on these data, so "
            f"{fitted.random.points} were used. intpoints({asked.random.points}) overrides that."
        )
    if error and error.material:
        effect = f"change the standard error of {labels[error.factors.argmax()]} materially"
        if error.shifts.max() > MATERIAL:
            effect = f"move {labels[error.shifts.argmax()]} by about {error.shifts.max():.1f} "
            effect += "standard errors" if error.measured else "standard errors, and perhaps more"
        crude = fitted.random.method in ("laplace", "ghermite")
        advice = "intmethod(mvaghermite)" if crude else "more intpoints()"
        notes.append(
            f"{'Warning' if error.severe else 'Note'}: A finer integration rule would {effect}. "
            f"Run quadchk, or use {advice}."
        )
    return tuple(notes)
