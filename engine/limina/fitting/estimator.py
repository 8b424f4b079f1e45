"""What each kind of model must say of itself, for `fit` to do the rest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from limina.estimation.model import Model
from limina.estimation.optimize.settings import Progress
from limina.families.family import Equation, Family
from limina.fitting.options import FitOptions
from limina.fitting.result import Fit
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import ModelSpec


@dataclass(frozen=True, eq=False)
class Estimation:
    """One fit in the making."""

    spec: ModelSpec
    options: FitOptions
    sample: EstimationSample
    progress: Progress

    @property
    def is_likelihood(self) -> bool:
        """Whether the likelihood is taken to be the data's own, so that LR tests hold."""
        robust = self.options.vce in ("robust", "cluster", "hc2", "hc3")
        return not robust and self.sample.weight_kind != "pweight"


class Estimator(ABC):
    """Subclasses are frozen dataclasses of a model's own choices, such as its limits."""

    needs_every_outcome: ClassVar[bool] = True  # an interval, in contrast, may lack one end
    # If not, `specify` says which rows need the outcome and its regressors.
    needs_complete_rows: ClassVar[bool] = True
    # Which categories can serve as the outcome, besides numbers: "ordered", "any", or none.
    outcome_categories = ""
    quasi_likelihood: ClassVar[bool] = False  # only a robust or replicated variance is valid

    @property
    @abstractmethod
    def noun(self) -> str:
        """The model's name within a title, as in "Mixed-effects tobit regression"."""

    @property
    def multilevel_noun(self) -> str:
        """Its name with random effects: in the title, in the LR test and in e(model)."""
        return self.noun

    @property
    def has_pseudo_r2(self) -> bool:
        return False

    @abstractmethod
    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        """The family and its equations. It may name more variables, and so narrow the sample."""

    def title(self, spec: ModelSpec) -> str:
        prefix = {"plain": "", "multilevel": "mixed-effects ", "panel": "random-effects "}
        noun = self.multilevel_noun if spec.form == "multilevel" else self.noun
        title = f"{prefix[spec.form]}{noun} regression"
        return title[0].upper() + title[1:]

    def null_equations(self, model: Model) -> int:
        """How many of the first equations lose their slopes in the header's LR test.

        With 0, the header has a Wald test of the first equation's slopes instead.
        """
        return 1

    def estimate(self, job: Estimation, model: Model) -> Fit | None:
        """The fit, for a model that has a method of its own. None means maximum likelihood."""
        return None

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        """The fit with whatever else this model reports, such as its limits or a further test."""
        return fit
