"""Means, proportions, totals and ratios, with their joint variance.

Each is R = Σ w y / Σ w x over the rows of one group: x is 1 for a mean, y is an indicator for a
proportion, and a total has no denominator. With sampling weights, clusters or a survey design,
the variance is that of the total of w (y − R x) / Σ w x, which is 0 outside the group. See Wolter
(2007), Introduction to Variance Estimation, chapter 6.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.design.columns import Column, Part, column_values
from limina.design.expansion import expand
from limina.design.frame import Frame
from limina.design.terms import Atom, Term, term_variables
from limina.estimation.model import Model
from limina.estimation.replicates.refit import Refit
from limina.estimation.variance.survey import Stage
from limina.estimation.variance.vce import Vce
from limina.families.family import Equation, Family
from limina.families.least_squares import LeastSquares
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.parameters import Parameter
from limina.fitting.plan import plan_for
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit, Result
from limina.fitting.runner import specified_model
from limina.fitting.spec import Predictor
from limina.fitting.survey_results import with_survey

Kind: TypeAlias = Literal["mean", "proportion", "total", "ratio"]
KINDS = ("mean", "proportion", "total", "ratio")
MAX_ESTIMATES = 2_000


@dataclass(frozen=True)
class Means(Estimator):
    """What is to be estimated. `fit_means` fits it, since there is no likelihood to maximize."""

    kind: Kind
    terms: tuple[Term, ...]
    over: tuple[str, ...] = ()  # the variables whose combinations are the groups
    ratios: tuple[tuple[str, str], ...] = ()  # for each term of a ratio: its name and denominator

    @property
    def noun(self) -> str:
        return self.kind

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        """A model with only a constant, which carries the sample and its weights."""
        denominators = [denominator for _, denominator in self.ratios]
        job.sample.need([*term_variables(self.terms), *denominators, *self.over])
        return LeastSquares(job.spec.outcome, 1.0), [Equation("", job.sample.design(Predictor()))]


@dataclass(frozen=True)
class _Estimands:
    """Each column within each group. In b, the groups of one column stand together."""

    means: Means
    columns: tuple[Column, ...]
    groups: tuple[Column, ...]  # each is the indicator of one group

    def group_ids(self, frame: Frame) -> Ints:
        ids = np.zeros(frame.size, np.intp)
        for number, group in enumerate(self.groups):
            ids[column_values([group], frame)[0] != 0] = number
        return ids

    def linearized(self, model: Model) -> tuple[Floats, Floats, Ints]:
        """The estimates (columns, groups), the scores (columns, rows), and each row's group."""
        frame, ids = model.frame, self.group_ids(model.frame)

        def totals(values: Floats) -> Floats:
            return np.array(
                [np.bincount(ids, row * model.weights, len(self.groups)) for row in values]
            )

        y = column_values(self.columns, frame)
        if self.means.kind == "total":
            return totals(y), y, ids
        x = np.array([frame[name] for _, name in self.means.ratios] or [np.ones(frame.size)])
        with np.errstate(all="ignore"):
            sizes = totals(x)
            b = totals(y) / sizes
            # The second pass removes the rounding of the first, so a constant has no variance.
            b = np.where(b == 0, 0, b + totals(y - b[:, ids] * x) / sizes)
            return b, (y - b[:, ids] * x) / sizes[:, ids], ids

    def parameters(self) -> list[Parameter]:
        """Under Stata's names: `x`, `c.x@1.sex`, `2.race` and `2.race@1.sex`."""
        named = [Column((Part(name),)) for name, _ in self.means.ratios] or self.columns
        parameters = []
        for column in named:
            for group in self.groups:
                name = column.plain_name
                if group.parts:
                    own = "#".join(replace(p, mark="").name(True, False) for p in column.parts)
                    name = f"{own}@{group.plain_name}"
                parameter = Parameter(Name("", name), Column(column.parts + group.parts))
                is_share = self.means.kind == "proportion"
                parameters.append(replace(parameter, link="logit") if is_share else parameter)
        return parameters


@dataclass(frozen=True, eq=False)
class _RefitMeans(Refit):
    estimands: _Estimands

    def _estimates(self, model: Model) -> Floats | str:
        b = self.estimands.linearized(model)[0].ravel()
        return b if np.isfinite(b).all() else "a group had no observations"


def fit_means(job: Estimation) -> tuple[Fit, Floats | None]:
    """The estimates, as a fit with no model; and any scores, (estimates, rows), behind V."""
    means, sample = job.spec.estimator, job.sample
    assert isinstance(means, Means)
    model = specified_model(job)
    plan, estimands = plan_for(job, model), _estimands(job, means, model.frame)
    b, scores, ids = estimands.linearized(model)
    if not np.isfinite(b).all():
        raise LiminaError(
            459, f"a {means.kind} is undefined, as when its denominator adds up to 0"
        )
    counted = model.weights if sample.weight_kind == "fweight" else np.ones(len(ids))
    counts, vce, spread = np.bincount(ids, counted).astype(np.float64), plan.vce, None
    if vce.sandwich or vce.design or means.kind == "ratio":
        members = ids == np.arange(len(counts))[:, None]
        spread = (scores[:, None] * members).reshape(b.size, len(ids))
        variance = _linearized_variance(means.kind, spread, model.weights, vce)
    else:
        variance = _analytic_variance(means.kind, scores, model.weights, ids, counts)
    sizes, parameters = np.tile(counts, len(b)), estimands.parameters()
    for at in np.flatnonzero((sizes < 2) & (np.diag(variance) == 0)):
        parameters[at] = replace(parameters[at], status="one observation")
    names = [parameter.name for parameter in parameters]
    label = "Robust" if vce.clusters is not None else "Linearized" * (means.kind == "ratio")
    fit = Fit(
        tuple(parameters),
        b.ravel(),
        variance,
        sample.row_ids,
        means.kind,
        title=f"{means.kind.capitalize()} estimation",
        nobs=sample.count,
        rank=float(np.count_nonzero(np.diag(variance))),
        df=vce.count(model.weights) - 1,
        weight_kind=sample.weight_kind,
        weight_expression=job.spec.weights.expression if job.spec.weights else "",
        vce=job.options.vce or label.lower() or "analytic",
        vce_label=label,
        cluster=job.options.cluster,
        n_clusters=np.nan if vce.clusters is None else vce.count(model.weights),
        model_based=variance,
        model=model,
        plan=plan,
    )
    fit = replicated(job, fit, partial(_RefitMeans, estimands=estimands))
    if fit.replicates is not None:
        df = fit.details.get("df_reps")
        fit = replace(fit, df=df if isinstance(df, float) else None)
    details: dict[str, Result] = {
        "b": Matrix.of(fit.b, ["y1"], names),
        "V": Matrix.of(fit.V, names, names),
        "_N": Matrix.of(sizes, columns=names),
        "N_over": float(len(counts)),
        "varlist": " ".join(term_variables(means.terms)),
        "properties": "b V",
    }
    if means.kind == "mean":
        details["sd"] = Matrix.of(_deviations(scores, model.weights, ids, counts), columns=names)
    if means.over:
        details["over"] = " ".join(means.over)
    if job.options.survey:
        fit = with_survey(job, fit)
        populations = np.tile(np.bincount(ids, model.weights), len(b))
        details["_N_subp"] = Matrix.of(populations, columns=names)
    return replace(fit, model=None, model_based=None, factors=None).amended(details), spread


def _deviations(scores: Floats, weights: Floats, ids: Ints, counts: Floats) -> Floats:
    """For each mean, the square root of n/(n − 1) Σ w (y − ȳ)² / Σ w within its group."""
    squares = np.array([np.bincount(ids, weights * row**2) for row in scores])
    factors = np.bincount(ids, weights) * counts / np.where(counts > 1, counts - 1, np.nan)
    return np.sqrt(factors * squares).ravel()


def _estimands(job: Estimation, means: Means, frame: Frame) -> _Estimands:
    def columns(term: Term) -> list[Column]:
        term = tuple(replace(atom, base="none") if atom.factor else atom for atom in term)
        found = expand([term], frame, job.sample.data, constant=False).columns
        return [Column(column.parts) for column in found if column.omission != "empty"]

    for name in means.over:
        if (frame[name] < 0).any() or (frame[name] % 1).any():
            message = f"the groups of {name} must be whole numbers from 0; see egen's group()"
            raise LiminaError(452, message, option="over")
    wanted = [column for term in means.terms for column in columns(term)]
    wanted = wanted if means.ratios else list(dict.fromkeys(wanted))
    groups = columns(tuple(Atom(name, factor=True) for name in means.over)) if means.over else []
    if len(wanted) * max(len(groups), 1) > MAX_ESTIMATES:
        raise LiminaError(134, f"too many values: the limit is {MAX_ESTIMATES:,} estimates")
    return _Estimands(means, tuple(wanted), tuple(groups or [Column()]))


def _analytic_variance(
    kind: Kind, scores: Floats, weights: Floats, ids: Ints, counts: Floats
) -> Floats:
    """V for independent groups of fixed sizes: s²/n for a mean, p(1 − p)/n, and n s² for a total.

    Analytic weights are scaled to add up to the number of rows of their group.
    """
    blocks = []
    for group, count in enumerate(counts):
        z, w = scores[:, ids == group], weights[ids == group]
        if kind == "total":
            z = z - np.average(z, axis=1, weights=w)[:, None]
        divisor = count if kind == "proportion" else max(count - 1, 1)
        blocks.append(w.sum() / divisor * (z * w) @ z.T)
    order = np.arange(len(scores) * len(counts)).reshape(len(counts), -1).T.ravel()
    return block_diag(*blocks)[np.ix_(order, order)]


def _linearized_variance(kind: Kind, scores: Floats, weights: Floats, vce: Vce) -> Floats:
    if kind != "total" or vce.design:
        return vce.meat(scores, weights)
    # The scores of a total do not add up to 0, so they are centred as in a single stratum.
    units = np.arange(len(weights)) if vce.clusters is None else vce.clusters
    stage = Stage(units, np.zeros(units.max() + 1, np.intp), np.zeros(1), np.ones(1))
    return stage.variance(scores * weights, "missing")
