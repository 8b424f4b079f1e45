"""The estimator of `meglm`, and the table of its families and links."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from limina.core.errors import LiminaError
from limina.families.binary import LINKS
from limina.families.family import Equation, Family
from limina.families.gamma import Gamma
from limina.families.gaussian import Gaussian, LogLinkGaussian
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.binary import BinaryModel
from limina.fitting.models.categorical import OrderedModel
from limina.fitting.models.counts import CountModel
from limina.fitting.models.normal import normal_equations
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec


@dataclass(frozen=True)
class GaussianModel(Estimator):
    link: Literal["identity", "log"] = "identity"

    noun = "linear"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        family = Gaussian if self.link == "identity" else LogLinkGaussian
        return family(job.spec.outcome), normal_equations(job)


@dataclass(frozen=True)
class GammaModel(Estimator):
    noun = "gamma"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        outcome = job.spec.outcome
        mean = Equation(outcome, job.sample.design(job.spec.predictor))
        return Gamma(outcome), [mean, Equation("logs", free=True, tested=False)]


@dataclass(frozen=True)
class GlmFamily:
    label: str  # in a table's header
    shortest: str  # abbreviation of its name
    links: tuple[str, ...]  # the default first
    estimator: Callable[[Any, Any], Estimator]  # from the link and the argument
    argument: Literal["", "trials", "dispersion"] = ""  # what may follow its name
    default: float | str | None = None  # of that argument


FAMILIES = {
    "gaussian": GlmFamily(
        "Gaussian", "gau", ("identity", "log"), lambda link, _: GaussianModel(link)
    ),
    "bernoulli": GlmFamily("Bernoulli", "be", tuple(LINKS), BinaryModel),
    "binomial": GlmFamily("Binomial", "bi", tuple(LINKS), BinaryModel, "trials", 1.0),
    "ordinal": GlmFamily("Ordinal", "o", ("logit", "probit"), lambda link, _: OrderedModel(link)),
    "poisson": GlmFamily("Poisson", "p", ("log",), lambda *_: CountModel()),
    "nbinomial": GlmFamily(
        "Negative binomial", "nb", ("log",), lambda _, kind: CountModel(kind), "dispersion", "mean"
    ),
    "gamma": GlmFamily("Gamma", "gam", ("log",), lambda *_: GammaModel()),
}


@dataclass(frozen=True)
class GeneralizedModel(Estimator):
    """One of the other estimators, chosen by its family and link."""

    family: str
    link: str
    argument: float | str | None

    @classmethod
    def of(cls, family: str, link: str | None, argument: float | str | None) -> GeneralizedModel:
        """The model with the defaults for whatever is None; r(198) if the link does not suit."""
        known = FAMILIES[family]
        if link is not None and link not in known.links:
            message = f"the {family} family has no {link} link; it has {', '.join(known.links)}"
            raise LiminaError(198, message, option="link")
        return cls(family, link or known.links[0], known.default if argument is None else argument)

    @cached_property
    def chosen(self) -> Estimator:
        return FAMILIES[self.family].estimator(self.link, self.argument)

    @property
    def noun(self) -> str:
        return self.chosen.multilevel_noun

    def title(self, spec: ModelSpec) -> str:
        return "Mixed-effects GLM"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        if job.spec.predictor.exposure and self.link != "log":
            raise LiminaError(198, "an exposure needs the log link", option="exposure")
        return self.chosen.specify(job)

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        fit = self.chosen.completed(job, fit)
        facts = (("Family", FAMILIES[self.family].label), ("Link", self.link.capitalize()))
        return replace(fit, facts=(*facts, *fit.facts))
