"""The estimators whose likelihood is a sum over groups: conditional, or with a gamma effect."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.design.coded_columns import compact_matrix
from limina.design.within import varies_within
from limina.estimation.estimate import Plan
from limina.estimation.model import Model
from limina.estimation.problem import row_problem
from limina.families.counts.families import Counts
from limina.families.family import Equation, Family
from limina.families.grouped.base import GroupedFamily
from limina.families.grouped.logit import ConditionalLogit
from limina.families.grouped.negative_binomial import PanelNegativeBinomial
from limina.families.grouped.poisson import ConditionalPoisson, GammaPoisson
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.model_tests import highest, ratio_test, with_comparison
from limina.fitting.models.counts import note_fractions, with_dispersion, with_test_of_dispersion
from limina.fitting.result import Fit, Result
from limina.fitting.spec import ModelSpec
from limina.multilevel.groups import group_numbers, is_constant, per_group


@dataclass(frozen=True)
class GroupedModel(Estimator):
    group: str

    def null_equations(self, model: Model) -> int:
        return 0

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with its groups' sizes. Robust standard errors are clustered on the groups."""
        model = fit.fitted_model()
        groups = group_numbers(model.frame, [self.group])
        sizes = np.bincount(groups)
        counted_as = model.weights if fit.weight_kind == "fweight" else np.ones(len(groups))
        copies = per_group(counted_as, groups)
        if fit.vce == "robust":
            fit = replace(fit, cluster=self.group, n_clusters=float(copies.sum()))
        details: dict[str, Result] = {"ivar": self.group, "ivars": self.group}
        details |= {"N_g": float(copies.sum()), "g_avg": float(np.average(sizes, weights=copies))}
        return fit.amended(details | {"g_min": float(sizes.min()), "g_max": float(sizes.max())})

    def _equation(self, job: Estimation, family: GroupedFamily) -> Equation:
        """The outcome's equation, on the groups that tell of it."""
        sample, spec = job.sample, job.spec
        if sample.survey:
            raise LiminaError(322, f"{spec.command} cannot follow svy")
        sample.need([self.group], strings=True)
        family.check(sample.frame)
        groups = group_numbers(sample.frame, [self.group])
        if not is_constant(sample.weights, groups):
            raise LiminaError(407, f"weights must be the same in all rows of a {self.group}")
        used = np.ones(len(groups), bool)
        for reason, which in family.uninformative(sample.frame, groups).items():
            if (rows := which[groups] & used).any():
                lost = f"{counted(len(np.unique(groups[rows])), 'group')} ({rows.sum():,} obs)"
                sample.notes.append(f"note: {lost} omitted because of {reason}")
                used &= ~rows
        if not used.any():
            message = f"{spec.outcome} does not vary within any group of {self.group}"
            raise LiminaError(2000, message)
        sample.keep(used)
        if not family.absorbs:
            return Equation(spec.outcome, sample.design(spec.predictor))
        # The groups' effects stand in for the constant, so factors have their usual bases.
        design = sample.design(replace(spec.predictor, constant=True))
        columns, groups = list(design.columns[:-1]), group_numbers(sample.frame, [self.group])
        varying = varies_within(compact_matrix(design, sample.frame), groups)
        for at, varies in zip(design.kept[:-1], varying[:-1], strict=True):
            if not (varies or spec.keep_collinear):
                sample.notes.append(f"note: {columns[at].plain_name} has no within-group variance")
                columns[at] = replace(columns[at], omission="collinear")
        if all(column.omission for column in columns):
            message = f"{spec.command} needs a regressor that varies within groups of {self.group}"
            raise LiminaError(102, message)
        return Equation(spec.outcome, replace(design, columns=tuple(columns)))


@dataclass(frozen=True)
class PanelPoissonModel(GroupedModel):
    fixed: bool = False  # the effects are conditioned away, and otherwise are gamma

    @property
    def noun(self) -> str:
        return f"{'conditional fixed' if self.fixed else 'random'}-effects Poisson"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        family = (ConditionalPoisson if self.fixed else GammaPoisson)(job.spec.outcome, self.group)
        equation = self._equation(job, family)
        note_fractions(job)
        dispersion = [] if self.fixed else [Equation("lnalpha", free=True, tested=False)]
        return family, [equation, *dispersion]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        fit = super().completed(job, fit).amended({"model": "fe" if self.fixed else "re"})
        if self.fixed:
            return fit
        fit = fit.amended({"distrib": "Gamma"}, facts=(("Random effects u_i", "Gamma"),))
        fit = with_dispersion(fit, "alpha", 1)
        return with_test_of_dispersion(job, fit, "alpha", Counts(job.spec.outcome))


@dataclass(frozen=True)
class PanelNegativeBinomialModel(GroupedModel):
    fixed: bool = False  # the panels' dispersions are conditioned away, and otherwise are beta

    @property
    def noun(self) -> str:
        return f"{'conditional FE' if self.fixed else 'random-effects'} negative binomial"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        family = PanelNegativeBinomial(job.spec.outcome, self.group, self.fixed)
        equation = self._equation(job, family)
        note_fractions(job)
        beta = [Equation(name, free=True, tested=False) for name in ("ln_r", "ln_s")]
        return family, [equation] if self.fixed else [equation, *beta]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        fit = super().completed(job, fit).amended({"model": "fe" if self.fixed else "re"})
        if self.fixed:
            return fit
        fit = fit.amended({"distrib": "Beta"}, facts=(("Random effects u_i", "Beta"),))
        fit = with_dispersion(with_dispersion(fit, "r", 1), "s", 2)
        model, plan = fit.fitted_model(), fit.plan or Plan()
        if plan.vce.pseudo or plan.constraints or not fit.converged:
            return fit
        # With one δ for all panels it is nbreg's model, if a constant can take up ln δ.
        if not job.spec.predictor.constant:
            return fit
        family = Counts(job.spec.outcome, "constant")
        pooled = replace(model, family=family, equations=model.equations[:2])
        loglik = highest(row_problem(pooled, job.spec.keep_collinear))
        return fit if loglik is None else with_comparison(fit, "LR test vs. pooled", loglik)


@dataclass(frozen=True)
class ConditionalLogitModel(GroupedModel):
    @property
    def noun(self) -> str:
        return "conditional (fixed-effects) logistic"

    def title(self, spec: ModelSpec) -> str:
        title = super().title(spec)
        return title if spec.command == "clogit" else title.replace("(", "").replace(")", "")

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        family = ConditionalLogit(job.spec.outcome, self.group)
        equation, frame = self._equation(job, family), job.sample.frame
        if np.bincount(group_numbers(frame, [self.group]), frame[family.outcome] != 0).max() > 1:
            job.sample.notes.append("note: some groups have more than one positive outcome")
        return family, [equation]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with its comparison to the model in which every coefficient is 0."""
        fit = super().completed(job, fit).amended({"group": self.group})
        if fit.plan and fit.plan.constraints:
            return fit
        problem = row_problem(fit.fitted_model())
        null = problem.likelihood.evaluate(problem.parameterization.internal(0 * fit.b)).value
        fit = replace(fit, null_loglik=null)
        if job.spec.command == "clogit":
            fit = fit.amended({"r2_p": 1 - fit.loglik / null})
        if fit.vce not in ("oim", "opg"):
            return fit
        return replace(fit, test=ratio_test(fit, problem.dimension))
