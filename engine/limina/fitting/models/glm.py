"""The estimator of `glm`: the coefficients by maximum likelihood, and the scale by moments."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.formats import general, macro_text
from limina.design.frame import Frame
from limina.estimation.estimate import maximize
from limina.estimation.model import Model
from limina.estimation.optimize.settings import Progress
from limina.estimation.problem import row_problem
from limina.families.family import Equation, Family
from limina.families.glm import Distribution, Glm, GlmLink
from limina.families.jet import Jet
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.counts import note_fractions
from limina.fitting.plan import plan_for
from limina.fitting.result import Fit, Result
from limina.fitting.single_level import fit_single_level
from limina.fitting.spec import ModelSpec

# The scale is Pearson's statistic or the deviance, over the degrees of freedom; or it is given.
Scale: TypeAlias = Literal["x2", "dev"] | float

NAMED_LINKS: dict[str, GlmLink] = {
    "identity": 1.0,
    "log": 0.0,
    "logit": "logit",
    "probit": "probit",
    "cloglog": "cloglog",
}
DEFAULT_LINKS: dict[Distribution, GlmLink] = {
    "gaussian": 1.0,
    "gamma": -1.0,
    "igaussian": -2.0,
    "poisson": 0.0,
    "nbinomial": 0.0,
    "binomial": "logit",
}
_EXACT = 1e-22  # a variance so far below the outcome's mean square is only rounding
_SCALED_BY = {"x2": "Pearson's statistic", "dev": "the deviance"}


@dataclass(frozen=True)
class GlmModel(Estimator):
    distribution: Distribution = "gaussian"
    link: GlmLink = 1.0
    trials: float | str = 1.0
    alpha: float = 1.0
    scale: Scale | None = None  # by default 1 for counts, and otherwise Pearson's

    noun = "generalized linear"

    def __post_init__(self) -> None:
        if isinstance(self.link, str) and self.distribution != "binomial":
            message = f"the {self.link} link is for the binomial family only"
            raise LiminaError(198, message, option="link")
        if not 0 < self.alpha < math.inf:
            raise LiminaError(198, "a negative binomial's k must be above 0", option="family")
        if isinstance(self.scale, float) and not 0 < self.scale < math.inf:
            raise LiminaError(198, "the scale must be above 0", option="scale")

    def title(self, spec: ModelSpec) -> str:
        return "Generalized linear models"

    def null_equations(self, model: Model) -> int:
        return 0

    def family(self, outcome: str) -> Glm:
        return Glm(outcome, self.distribution, self.link, self.trials, self.alpha)

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        if job.spec.predictor.exposure and self.link != 0:
            raise LiminaError(198, "an exposure needs the log link", option="exposure")
        if isinstance(self.trials, str):
            job.sample.need([self.trials])
        family = self.family(job.spec.outcome)
        if family.is_discrete:
            note_fractions(job)
        return family, [Equation(family.outcome, job.sample.design(job.spec.predictor))]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        family = self.family(job.spec.outcome)
        every_row = np.ones(model.frame.size, bool)
        return self.fit_with_scale(job, model, GlmRows(job, family, every_row), lambda glm: glm)

    def fit_with_scale(
        self, job: Estimation, model: Model, rows: GlmRows, whole: Callable[[Glm], Family]
    ) -> Fit:
        """Fit a model whose family is `whole(glm)`, and whose first equation is the GLM's.

        The estimates do not depend on the scale. So a first search gives the residuals, and the
        model is then fitted with the scale that they imply, which gives it its variance.
        """
        family = rows.family
        rule = self.scale or (1.0 if family.is_discrete else "x2")
        model.family.check(model.frame)
        if rule == 1 and not family.is_normal:
            return rows.described(fit_single_level(job, model), rule)
        squares = float(np.mean(family.response(rows.frame) ** 2)) or 1.0
        guess = float(np.var(family.response(rows.frame))) or squares
        has_units = family.is_normal or family.distribution == "igaussian"  # its scale does
        if family.distribution == "igaussian":
            cube = float(np.mean(family.response(rows.frame))) ** 3
            squares, guess = squares / cube, guess / cube
        first = replace(family, scale=guess) if has_units else family
        problem = row_problem(replace(model, family=whole(first)), job.spec.keep_collinear)
        if not problem.dimension:
            raise LiminaError(102, "with no constant and no regressor, there is nothing to fit")
        # With a guess for the scale, the log would not be of the likelihood.
        progress = Progress() if has_units else job.progress
        maximum = maximize(problem, plan_for(job, problem.model), progress)
        index = np.broadcast_to(problem.index_values(maximum.theta)[0], model.frame.size)
        others = sum(len(equation.design.kept) for equation in problem.model.equations[1:])
        scale = rule
        if isinstance(scale, str):
            scale = rows.scale(index, len(maximum.curvature.values) - others, scale)
            if scale <= _EXACT * (squares if has_units else 1.0):
                message = f"the model fits {family.outcome} exactly, so its scale is 0"
                raise LiminaError(498, message)
        model = replace(model, family=whole(replace(family, scale=scale)))
        fit = fit_single_level(replace(job, progress=_without_log(job.progress)), model)
        return rows.described(fit.without("ilog"), rule)


def _without_log(progress: Progress) -> Progress:
    """A report of progress that keeps no log of iterations, but still counts replicates."""
    silent = Progress()
    silent.counter = progress.counter
    return silent


@dataclass(frozen=True, eq=False)
class GlmRows:
    """The rows of an estimation sample that a GLM is fitted to, and its measures of fit there."""

    job: Estimation
    family: Glm  # with a scale of 1
    used: Bools

    @property
    def frame(self) -> Frame:
        return self.job.sample.frame.take(self.used)

    @property
    def weights(self) -> Floats:
        return self.job.sample.weights[self.used]

    @property
    def count(self) -> float:
        counted = self.job.sample.weight_kind == "fweight"
        return float(self.weights.sum() if counted else self.used.sum())

    def statistics(self, index: Floats) -> dict[str, float]:
        """Pearson's statistic and the deviance, given the index in all the sample's rows."""
        index, frame = index[self.used], self.frame
        with np.errstate(all="ignore"):
            pearson = self.family.pearson_residuals(Jet(index), frame).value ** 2
            deviances = self.family.deviances(index, frame)
        return {"x2": float(self.weights @ pearson), "dev": float(self.weights @ deviances)}

    def scale(self, index: Floats, rank: float, rule: str) -> float:
        """The estimate of φ. The size of sampling weights has no bearing on it."""
        if self.count <= rank:
            raise LiminaError(2001, "there are too few observations to estimate the scale")
        return self.statistics(index)[rule] / (self.count - rank) * self.count / self.weights.sum()

    def loglik(self, family: Glm, index: Floats) -> float:
        (piece,) = family.pieces(self.frame)
        return float(self.weights @ piece.density.value(index[self.used]))

    def described(self, fit: Fit, rule: Scale) -> Fit:
        """The fit with the log likelihood and the measures of fit that Stata's glm reports.

        That log likelihood takes the scale as 1, or for a normal outcome is maximized over it.
        """
        family, model = self.family, fit.fitted_model()
        fitted = getattr(model.family, "positive", model.family)
        assert isinstance(fitted, Glm)
        index = model.index_values(fit.b)[0]
        found, total = self.statistics(index), float(self.weights.sum())
        deviance, pearson = found["dev"], found["x2"]
        if family.is_normal:
            own = -total / 2 * (1 + float(np.log(2 * np.pi * deviance / total)))
        else:
            own = self.loglik(family, index)
        loglik = fit.loglik - self.loglik(fitted, index) + own
        place = model.places[0]
        rank = fit.bread.wald(fit.b[place], np.eye(len(fit.b))[place]).df
        df = self.count - rank
        details: dict[str, Result] = {
            "df": df,
            "deviance": deviance,
            "deviance_p": pearson,
            "dispers": deviance / df if df else np.nan,
            "dispers_p": pearson / df if df else np.nan,
            "phi": 1.0 if family.is_discrete else fitted.scale,
            **_names(family),
        }
        if fitted is model.family and not self.job.sample.survey:
            details["aic"] = (2 * rank - 2 * loglik) / self.count
            details["bic"] = deviance - df * math.log(self.count)
        if fitted.scale != 1 and not family.is_normal:
            details["scale"] = rule if isinstance(rule, str) else macro_text(rule)
        if self.job.sample.survey and fitted is model.family:  # its header has no formulas
            facts = ("Family", str(details["varfunct"])), ("Link", str(details["linkt"]))
            fit = fit.amended({}, facts=facts)
        notes = []
        if family.is_discrete and rule != 1 and fit.vce in ("oim", "opg"):
            source = f", from {_SCALED_BY[rule]}" if isinstance(rule, str) else ""
            notes.append(
                f"Note: Standard errors use a scale of {general(fitted.scale, 9)}{source}."
            )
        label = fit.vce_label or ("OIM" if fit.vce == "oim" else "")
        return replace(fit, loglik=loglik, vce_label=label).amended(details, notes=tuple(notes))


def _names(family: Glm) -> dict[str, Result]:
    """The variance function and the link, each as a name and as a formula."""
    trials = family.trials if isinstance(family.trials, str) else macro_text(family.trials)
    single = family.trials == 1
    share = "u" if single else f"u/{trials}"
    variance = {
        "gamma": ("Gamma", "u^2"),
        "igaussian": ("Inverse Gaussian", "u^3"),
        "poisson": ("Poisson", "u"),
        "nbinomial": ("Neg. Binomial", f"u+({macro_text(round(family.alpha, 4))})u^2"),
        "binomial": ("Bernoulli" if single else "Binomial", f"u*(1-{share})"),
    }.get(family.distribution, ("Gaussian", "1"))
    links: dict[GlmLink, tuple[str, str]] = {
        "logit": ("Logit", f"ln(u/({trials}-u))"),
        "probit": ("Probit", f"invnorm({share})"),
        "cloglog": ("Complementary log-log", f"ln(-ln(1-{share}))"),
        1.0: ("Identity", share),
        0.0: ("Log", f"ln({share})"),
        -1.0: ("Reciprocal", f"{trials}/u"),
    }
    if (link := links.get(family.link)) is None:
        power = macro_text(float(family.link))
        link = f"Power({power})", f"{share if single else f'({share})'}^({power})"
    return dict(zip(("varfunct", "varfuncf", "linkt", "linkf"), (*variance, *link), strict=True))
