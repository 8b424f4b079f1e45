"""The result of fitting a model: immutable, and complete without the data in memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError, Location
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name, locate
from limina.core.timeseries import split_operator
from limina.data.dataset import Dataset
from limina.data.origin import row_positions
from limina.design.coding import Coding
from limina.estimation.draws import Draws
from limina.estimation.estimate import Plan
from limina.estimation.flatness import FlatDirections
from limina.estimation.model import Model
from limina.estimation.smearing import Smearing
from limina.estimation.variance.factored import Factored, Factors
from limina.fitting.parameters import Derived, Parameter

Result: TypeAlias = float | str | Matrix


@dataclass(frozen=True)
class ModelTest:
    """The test in a fit's header, that its slopes are all 0."""

    kind: Literal["LR", "Wald", "F"]
    statistic: float
    df: float
    p: float


@dataclass(frozen=True, eq=False)
class Fit:
    """The estimates, their variance, and all that tables and postestimation need.

    A statistic that does not apply, such as the log likelihood of a survey fit, is NaN.
    """

    parameters: tuple[Parameter, ...]
    b: Floats  # the estimates, (parameters,)
    V: Floats  # their variance matrix, (parameters, parameters)
    sample: Ints  # the `Dataset.row_ids` of the rows used
    command: str
    title: str = ""
    outcomes: tuple[str, ...] = ()
    multilevel: bool = False  # whether the command takes random effects, even if given none
    nobs: float = np.nan
    loglik: float = np.nan
    null_loglik: float = np.nan  # of the model with no slopes
    rank: float = np.nan  # the number of parameters that were estimated
    converged: bool | None = None  # None where there was no search
    df: float | None = None  # the residual degrees of freedom, if tests use t and F
    test: ModelTest | None = None
    weight_kind: str = ""
    weight_expression: str = ""
    vce: str = ""  # the kind of variance: "oim", "cluster", "bootstrap" and so on
    vce_label: str = ""  # what a table calls it
    cluster: str = ""
    n_clusters: float = np.nan
    n_replicates: float = np.nan  # those that succeeded
    mse: bool = False  # the replicates were centred on the estimate
    prefix: str = ""  # "svy", "bayes", or the method of resampling
    model_based: Floats | None = None  # the inverse of the information
    # Figures that only some models report, under the names that Stata gives them: alpha, N_lc.
    details: Mapping[str, Result] = field(default_factory=dict)
    model: Model | None = None  # None for estimates that were posted, and predict nothing
    plan: Plan | None = None  # how to fit the model again
    derived: tuple[Derived, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()  # for the header, such as the limits
    notes: tuple[str, ...] = ()  # for below the table
    factors: Factors | None = None  # matrix factors of the variances; use `variance` or `bread`
    draws: Draws | None = None  # after bayes, when b and V are the posterior's mean and variance
    coding: Coding | None = None  # what the codes of the model's categories stood for
    flat: FlatDirections | None = None  # where the likelihood is flat; use `flat_directions`
    replicates: Floats | None = None  # (parameters, replicates), missing where one failed
    joined: Model | None = None  # after suest, the models' linear indices; files do not keep them
    smearing: Smearing | None = None  # Duan's factor, if the fit was saved without its sample

    @cached_property
    def names(self) -> tuple[Name, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def labelled_means(self) -> dict[Name, Name]:
        """The current name of each mean that Stata before 16 named by its group's value label.

        After `mean y, over(sex)`, `y:male` was what is now `c.y@1.sex`. A label that two groups
        share names neither.
        """
        found: dict[Name, list[Name]] = {}
        for parameter in self.parameters:
            parts = parameter.column.parts if parameter.column else ()
            if "@" in parameter.name.name and len(parts) == 2 and parts[0].level is None:
                older = Name(parts[0].variable, parts[1].label)
                found.setdefault(older, []).append(parameter.name)
        return {
            older: names[0]
            for older, names in found.items()
            if older.name.isidentifier() and len(names) == 1
        }

    @cached_property
    def variance(self) -> Factored:
        """V in factored form, from which c′Vc can be computed with less rounding error.

        The stored factors are ignored if V has been replaced since they were computed.
        """
        return Factored.of(self.V, self.factors.variance if self.factors else None)

    @cached_property
    def bread(self) -> Factored:
        """The inverse of the information, which is the bread of a sandwich, in factored form."""
        assert self.model_based is not None
        return Factored.of(self.model_based, self.factors.bread if self.factors else None)

    @cached_property
    def flat_directions(self) -> FlatDirections | None:
        """The directions in b that the data do not determine, if there are any.

        If the fit recorded none, the axis of each parameter with no estimate is taken as flat.
        """
        lacking = [
            parameter.status in ("no finite estimate", "not identified")
            for parameter in self.parameters
        ]
        if self.flat or not any(lacking):
            return self.flat
        axes = np.eye(len(self.b))[lacking]
        lengths = np.fmax(self.standard_errors[lacking], 1e-300)[:, None]
        return FlatDirections((axes * lengths).T, axes / lengths, np.zeros(len(self.b)))

    @cached_property
    def standard_errors(self) -> Floats:
        """Missing where a fit that did not converge has a negative variance."""
        variances = np.diag(self.V)
        return np.sqrt(np.where(variances < 0, np.nan, variances))

    @property
    def robust(self) -> bool:
        return self.vce_label.startswith("Robust")

    @property
    def surveyed(self) -> bool:
        return self.prefix == "svy"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that cast doubt on the estimates, and so on whatever is drawn from them."""
        return tuple(note for note in self.notes if note.startswith("Warning"))

    @property
    def most_restrictions(self) -> float:
        """How many restrictions a variance from few clusters or replicates can test at once."""
        replicates = self.n_replicates if self.mse else self.n_replicates - 1
        design = self.df if self.surveyed and self.df is not None else np.inf
        return float(np.nanmin([self.n_clusters - 1, replicates, design]))

    def amended(self, details: Mapping[str, Result], **more: tuple[Any, ...]) -> Fit:
        """Return a copy with these details. `more` appends to `derived`, `facts` or `notes`."""
        longer: dict[str, Any] = {
            name: getattr(self, name) + added for name, added in more.items()
        }
        return replace(self, details={**self.details, **details}, **longer)

    def without(self, *keys: str) -> Fit:
        """The fit less these details."""
        return replace(
            self, details={k: value for k, value in self.details.items() if k not in keys}
        )

    def position(self, name: Name, at: Location | None = None) -> int:
        """Where a parameter stands in `b`, or r(111)."""
        return locate(self.names, self.labelled_means.get(name, name), at)

    def in_sample(self, data: Dataset) -> Bools:
        """Which rows of `data` the model was fitted on."""
        return np.isin(data.row_ids, self.sample)

    def recoded(self, data: Dataset) -> tuple[Dataset, list[str]]:
        """The data with each category under the code that it had in the fit; and notes on that."""
        if (model := self.model or self.joined) is None:
            return data, []
        factors = [factor for design in model.designs for factor in design.factors]
        discrete = [*(factor.variable for factor in factors), *model.group_variables]

        def has_fitted_codes(name: str) -> bool:
            if model.sample_summary or name not in model.frame.columns:
                return False
            places = row_positions(self.sample, data.row_ids)
            fitted, now = model.frame[name][places[places >= 0]], data.numbers(name)[places >= 0]
            return bool(len(now)) and np.array_equal(fitted, now)

        coding = self.coding or Coding.from_factors(factors)
        is_discrete = dict.fromkeys(model.covariates, False) | dict.fromkeys(discrete, True)
        is_discrete = {split_operator(name)[1]: flag for name, flag in is_discrete.items()}
        return coding.applied_to(data, is_discrete, has_fitted_codes)

    def in_design(self, data: Dataset) -> Bools:
        """Which rows e(sample) marks. After svy, they include those outside the subpopulation."""
        design = self.plan and self.plan.vce.design
        return np.isin(data.row_ids, design.row_ids if design else self.sample)

    def fitted_model(self) -> Model:
        """The model, or r(322) if these estimates have none."""
        if (model := self.model or self.joined) is None:
            raise LiminaError(322, f"this needs a fitted model, not the results of {self.command}")
        return model
