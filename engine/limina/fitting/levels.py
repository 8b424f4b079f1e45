"""The random part of a model: its columns on this sample, and its rule of integration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.design.columns import Design
from limina.design.whitening import independent_columns
from limina.estimation.model import Model
from limina.families.family import Equation, Family
from limina.fitting.estimator import Estimation
from limina.fitting.options import Integration
from limina.fitting.result import Result
from limina.fitting.spec import CovariancePattern, Predictor, RandomEffects
from limina.multilevel.equations import Method, RandomEquation, RandomPart
from limina.multilevel.groups import group_numbers, per_group

MAX_POINTS = 500
# Fewer than three nodes cannot measure a variance, and one plain node integrates nothing.
LEAST_POINTS = {"mvaghermite": 3, "mcaghermite": 1, "ghermite": 2}
PANEL_WEIGHT = "[iweight]"  # a column of the frame; no variable can have this name


def random_part(job: Estimation, family: Family, fixed: Sequence[Equation]) -> RandomPart:
    levels, integration = job.sample.random, job.options.integration
    later = {number: fixed[number].name for number in family.effect_equations[1:]}
    equations: list[RandomEquation] = []
    for level in levels:
        equations += _equations(job, level, later if level.selection else {}, equations)
    if job.spec.form == "panel":
        if family.normal_closed_forms and job.options.vce not in (
            "",
            "oim",
            "bootstrap",
            "jackknife",
        ):
            name = job.spec.command
            message = f"{name} has no vce({job.options.vce}); me{name.removeprefix('xt')} has"
            raise LiminaError(198, message, option="vce")
        if integration.method not in (None, "mvaghermite", "ghermite"):
            message = f"{job.spec.command} has mvaghermite and ghermite only"
            raise LiminaError(198, message, option="intmethod")
        random = RandomPart(tuple(equations), weights=(PANEL_WEIGHT,))
        normal = family.normal_closed_forms
        if family.has_cut_points:
            random = replace(random, as_panel_variance=True)
        else:
            random = replace(random, as_sd=normal, as_log_variance=not normal)
        return _with_rule(random, integration, "mvaghermite", 12)
    paths = dict.fromkeys(level.path for level in levels)
    weights = [max(level.weight for level in levels if level.path == path) for path in paths]
    random = RandomPart(tuple(equations), weights=tuple(weights) if any(weights) else ())
    if len(set(random.names)) < len(random.names):
        raise LiminaError(198, "the same random effect is given twice", levels[-1].at)
    random = _with_rule(random, integration, "laplace" if random.crossed else "mvaghermite", 7)
    if job.sample.weight_kind and (random.crossed or random.points == 1):
        reason = "crossed effects" if random.crossed else "the Laplacian approximation"
        raise LiminaError(198, f"weights cannot be used with {reason}")
    return random


def _with_rule(random: RandomPart, asked: Integration, method: Method, points: int) -> RandomPart:
    """The random part with the method and points asked for, or else these."""
    method = asked.method or method
    if method == "laplace":
        if asked.points is not None:
            message = "option intpoints has no meaning with intmethod(laplace)"
            raise LiminaError(198, message, option="intpoints")
        return replace(random, method=method, points=1)
    points = points if asked.points is None else asked.points
    if not LEAST_POINTS[method] <= points <= MAX_POINTS:
        message = f"intpoints() must be from {LEAST_POINTS[method]} to {MAX_POINTS} for {method}"
        raise LiminaError(198, message, option="intpoints")
    return replace(random, method=method, points=points)


def _equations(
    job: Estimation, level: RandomEffects, later: Mapping[int, str], before: list[RandomEquation]
) -> list[RandomEquation]:
    """The level's effects: in the first equation, and in the `later` ones, by number and name."""
    covariance = level.covariance
    structure = "unstructured" if isinstance(covariance, CovariancePattern) else covariance
    if level.factor:
        if (structure := structure or "identity") not in ("identity", "exchangeable"):
            message = f"R. takes identity or exchangeable; write ibn.{level.factor}, noconstant"
            raise LiminaError(198, message, level.at)
        first = RandomEquation(level.path, structure=structure, factor=level.factor)
        return [first, *(replace(first, targets=(k,), prefixes=(later[k],)) for k in later)]
    designs = {0: _design(job, level, level.predictor, 0, before)}
    designs |= {k: _design(job, level, level.selection or Predictor(), k, before) for k in later}
    targets = tuple(k for k, design in designs.items() for _ in design.columns)
    if not targets:
        raise LiminaError(198, "this equation is left with no random effect", level.at)
    if not any(targets):
        return [RandomEquation(level.path, designs[0], structure or "independent")]
    joined = Design(
        tuple(column for design in designs.values() for column in design.columns),
        tuple(dict.fromkeys(factor for design in designs.values() for factor in design.factors)),
        dropped=tuple(column for design in designs.values() for column in design.dropped),
    )
    prefixes = tuple(later.get(k, "") for k in targets)
    return [RandomEquation(level.path, joined, structure or "unstructured", "", targets, prefixes)]


def _design(
    job: Estimation,
    level: RandomEffects,
    predictor: Predictor,
    target: int,
    before: list[RandomEquation],
) -> Design:
    """The effects in one equation, less those that are collinear with others for its groups."""
    sample, where = job.sample, ">".join(level.path) or "_all"
    design = sample.design(predictor)
    siblings = [other for other in before if other.path == level.path and not other.factor]
    earlier = [
        column
        for other in siblings
        for column, enters in zip(other.design.columns, other.enters, strict=True)
        if enters == target
    ]
    columns = [design.columns[at] for at in design.kept]
    for column in design.empty:
        sample.notes.append(f"note: {column.plain_name}[{where}] has no observations")
    if columns and not job.spec.keep_collinear:
        constant_first = sorted(columns, key=lambda column: bool(column.parts))
        independent = independent_columns([*earlier, *constant_first], sample.frame)
        for column in compress(constant_first, ~independent[len(earlier) :]):
            name = f"{column.plain_name}[{where}]"
            sample.notes.append(f"note: {name} omitted because of collinearity")
            columns.remove(column)
    return replace(design, columns=tuple(columns), dropped=tuple(design.empty))


def pattern_constraints(levels: tuple[RandomEffects, ...], random: RandomPart) -> Floats:
    """The linear forms that covariance patterns set to 0, as (forms, random parameters + 1)."""
    eye, forms, start = np.eye(len(random.names) + 1), [], 0
    covariances = (level.covariance for level in levels if not level.factor)
    for equation in random.equations:
        if isinstance(
            pattern := None if equation.factor else next(covariances), CovariancePattern
        ):
            size = len(equation.effects)
            if pattern.matrix.shape != (size, size):
                message = f"the matrix must be {size} x {size}, to match the effects"
                raise LiminaError(503, message, pattern.at)
            first_with: dict[float, int] = {}
            for at, (j, k) in enumerate(equation.entries, start):
                if np.isnan(value := pattern.matrix[k, j]):
                    continue
                if pattern.kind == "fixed":
                    forms.append(eye[at] - value * eye[-1])
                elif first_with.setdefault(value, at) != at:
                    forms.append(eye[first_with[value]] - eye[at])
        start += len(equation.entries)
    return np.reshape(forms, (-1, len(eye)))


def group_details(model: Model, frequencies: bool) -> dict[str, Result]:
    """For each level, the number of groups and their least, mean and greatest size."""
    assert model.random is not None
    levels = [path[-1] if path else "_all" for path in model.random.levels]
    sizes = np.array([_sizes(model, path, frequencies) for path in model.random.levels])
    pairs = zip(("N_g", "g_min", "g_avg", "g_max"), sizes.T, strict=True)
    details: dict[str, Result] = {key: Matrix.of(row, columns=levels) for key, row in pairs}
    return details | {"ivars": " ".join(levels)}


def _sizes(model: Model, path: tuple[str, ...], frequencies: bool) -> list[float]:
    """The number of groups, and their least, mean and greatest size, counting frequencies."""
    assert model.random is not None
    frame, groups = model.frame, group_numbers(model.frame, path)
    if not frequencies:
        sizes = np.bincount(groups)
        return [float(len(sizes)), sizes.min(), sizes.mean(), sizes.max()]
    copies, rows = np.ones(frame.size), model.weights
    for level in model.random.levels:
        if name := model.random.weight_of(level):
            inner = len(level) > len(path)
            copies, rows = (copies, rows * frame[name]) if inner else (copies * frame[name], rows)
    sizes, copies = np.bincount(groups, rows), per_group(copies, groups)
    return [copies.sum(), sizes.min(), np.average(sizes, weights=copies), sizes.max()]
