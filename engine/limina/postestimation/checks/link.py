"""The link test: whether the square of a model's own index adds to its fit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.coded_columns import compact_matrix
from limina.design.columns import Column, Part
from limina.estimation.estimate import Plan, estimate
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.estimation.problem import row_problem
from limina.estimation.restarts import with_best_start
from limina.estimation.variance.vce import Vce
from limina.families.categorical import Multinomial
from limina.families.cragg import TwoTiers
from limina.families.endogenous import Endogenous
from limina.families.family import Family
from limina.families.glm import Glm
from limina.families.heckman import Heckman
from limina.families.index_only import IndexOnly
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.jet import Jet
from limina.families.least_squares import GroupedLeastSquares, LeastSquares
from limina.families.two_part import TwoPart
from limina.fitting.options import REPLICATION_TITLES
from limina.fitting.parameters import Parameter, model_parameters
from limina.fitting.result import Fit
from limina.postestimation.checks.requirements import model_at_maximum, unresampled_vce

_TERMS = ("_hat", "_hatsq")
# These have several indices of equal standing, or one that is not the outcome's regression.
_WITHOUT_LINK = (
    Multinomial,
    Endogenous,
    InstrumentedLeastSquares,
    GroupedLeastSquares,
    Heckman,
    IndexOnly,
)


@dataclass(frozen=True, eq=False)
class LinkTest:
    """The coefficients of `_hat`, `_hatsq` and any constant, in that order."""

    parameters: tuple[Parameter, ...]
    b: Floats
    errors: Floats
    df: float | None  # the residual degrees of freedom, if the tests use t
    robust: bool
    notes: tuple[str, ...]


def link_test(fit: Fit) -> LinkTest:
    """Fit the model again with h = x′b and h² as the outcome's regressors (Pregibon, 1980).

    If the index is right, the coefficient of h² is 0. The rows, weights, limits, constant and
    offset stay as they were, and any other equations are estimated again as they stand.
    """
    equation = 1 if fit.model and isinstance(fit.model.family, TwoTiers) else 0
    original = _testable_model(fit, equation)
    model, centre = _with_own_index(original, fit.b, equation)
    vce = unresampled_vce(fit, original)
    if isinstance(model.family, LeastSquares):
        design = model.equations[0].design
        ols = Ols.of(model.family.outcome, design, model.frame, model.weights)
        if ols.basis.design.kept != design.kept or fit.nobs <= ols.rank:
            raise _collinear()
        b, variance = ols.b, ols.factors(fit.nobs, vce).variance.matrix()
        df = fit.nobs - ols.rank if vce.clusters is None else vce.count(model.weights) - 1
    else:
        b, variance = _estimates(model, vce, equation)
        if not vce.sandwich and (rescaled := _with_new_scale(fit, model, b)):
            b, variance = _estimates(rescaled, vce, equation)
        df = fit.nobs - len(_TERMS)
    place = model.places[equation]
    size = place.stop - place.start
    # This turns the coefficients of h − m, (h − m)² and 1 into those of h, h² and 1.
    uncentring = np.array([[1, -2 * centre, 0], [0, 1, 0], [-centre, centre**2, 1]])[:size, :size]
    return LinkTest(
        tuple(model_parameters(model)[place]),
        uncentring @ b[place],
        np.sqrt(np.diag(uncentring @ variance[place, place] @ uncentring.T)),
        fit.df if fit.df is None or fit.surveyed else df,
        vce.sandwich,
        _notes(fit, original, equation),
    )


def _testable_model(fit: Fit, equation: int) -> Model:
    if fit.model is None or isinstance(fit.model.family, _WITHOUT_LINK):
        raise LiminaError(321, f"linktest is not possible after {fit.command}")
    if fit.model.random:
        raise LiminaError(321, "linktest is not possible with random effects")
    if fit.surveyed and fit.vce in REPLICATION_TITLES:
        raise LiminaError(322, "after svy, linktest needs the linearized variance")
    model = model_at_maximum(fit, "linktest", equation)
    if fit.plan and fit.plan.constraints:
        elsewhere = np.delete(fit.plan.constraints.matrix, model.places[equation], axis=1)
        if elsewhere.any():
            raise LiminaError(
                322, "linktest allows constraints only on the outcome's coefficients"
            )
    return model


def _with_own_index(model: Model, b: Floats, equation: int) -> tuple[Model, float]:
    """The model with h − m and its square in place of the regressors; and m.

    h is the index less its offset. m is its mean, if a constant or cut points can make up for
    that, since an index far from 0 would be nearly collinear with its square.
    """
    design, frame = model.equations[equation].design, model.frame
    if {*_TERMS} & {*frame.columns}:
        raise LiminaError(110, "the model has a variable named _hat or _hatsq; rename it")
    index = b[model.places[equation]][design.kept] @ compact_matrix(design, frame)
    centre = float(index.mean()) if design.constant or model.family.has_cut_points else 0.0
    bare = design.without_slopes()
    columns = (*(Column((Part(name),)) for name in _TERMS), *bare.columns)
    equations = list(model.equations)
    equations[equation] = replace(equations[equation], design=replace(bare, columns=columns))
    added = dict(zip(_TERMS, (index - centre, (index - centre) ** 2), strict=True))
    frame = replace(frame, columns={**frame.columns, **added})
    return replace(model, equations=tuple(equations), frame=frame), centre


def _estimates(model: Model, vce: Vce, equation: int) -> tuple[Floats, Floats]:
    """b and its variance, by maximum likelihood."""
    problem, plan, place = row_problem(model), Plan(vce=vce), model.places[equation]
    if problem.model.omitted[place].any():
        raise _collinear()
    found = estimate(with_best_start(problem, plan), plan)
    if found.unidentified[place].any():
        raise _collinear()
    if not found.maximum.converged or found.infinite[place].any():
        raise LiminaError(430, "the model in _hat and _hatsq has no maximum that could be found")
    return found.b, found.V


def _with_new_scale(fit: Fit, model: Model, b: Floats) -> Model | None:
    """The model with its GLM's scale estimated at b, if the fit had estimated one."""
    whole = model.family
    glm = whole.positive if isinstance(whole, TwoPart) else whole
    if not isinstance(glm, Glm):
        return None
    rule = fit.details.get("scale", "x2" if glm.is_normal else "")
    if rule not in ("x2", "dev"):
        return None
    rows = model.informing_rows(0)
    frame, weights, index = model.frame.take(rows), model.weights[rows], model.index_values(b)[0]
    if rule == "dev":
        squares = glm.deviances(index[rows], frame)
    else:
        squares = glm.pearson_residuals(Jet(index[rows]), frame).value ** 2
    count = weights.sum() if fit.weight_kind == "fweight" else frame.size
    rank = len(model.equations[0].design.columns)
    scale = float(np.average(squares, weights=weights) * count / (count - rank))
    family: Family = replace(glm, scale=scale)
    if isinstance(whole, TwoPart):
        family = replace(whole, positive=family)
    return replace(model, family=family)


def _collinear() -> LiminaError:
    return LiminaError(498, "the index takes too few values for its square to add anything")


def _notes(fit: Fit, model: Model, equation: int) -> tuple[str, ...]:
    notes, design = [], model.equations[equation].design
    if sum(bool(other.design.covariates) for other in model.equations) > 1:
        notes.append(f"Note: This tests the equation for {fit.outcomes[0]}, and no other.")
    if kept := design.offset or design.exposure:
        notes.append(f"Note: The model keeps its term in {kept}, which is no part of _hat.")
    if fit.vce in REPLICATION_TITLES:
        notes.append(f"Note: Robust standard errors stand in for those of the {fit.vce}.")
    return tuple(notes)
