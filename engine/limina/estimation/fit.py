"""The result of an estimation command: immutable, and complete without the data in memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from limina.data.dataset import Dataset
from limina.data.origin import row_positions
from limina.design.coding import Coding
from limina.design.columns import Column
from limina.estimation.draws import Draws
from limina.estimation.estimate import Plan
from limina.estimation.factored import Factored, Factors
from limina.estimation.flatness import FlatDirections
from limina.estimation.inference import Link
from limina.estimation.linear import locate
from limina.estimation.model import Model
from limina.language.arrays import Bools, Floats, Ints
from limina.language.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.matrix import Matrix, Name
from limina.language.timeseries import split_operator

Result: TypeAlias = float | str | Matrix


@dataclass(frozen=True)
class Parameter:
    """What a table needs to know of an estimate, beside its value and standard error."""

    name: Name
    column: Column | None = None  # of a regression coefficient
    section: str = ""  # the heading that it stands under, for any other parameter
    label: str = ""
    link: Link = "linear"
    tested: bool = True  # a test against 0 makes sense
    status: str = ""  # why it has no standard error: "constrained", "boundary" and so on


@dataclass(frozen=True)
class Derived:
    """A function of the parameters that the table shows below them, such as alpha."""

    parameter: Parameter
    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: tuple[Parameter, ...]
    b: Floats
    V: Floats
    sample: Ints  # the identities of the rows used
    results: Mapping[str, Result]  # e()
    model: Model | None = None  # None for estimates that were posted, and predict nothing
    plan: Plan | None = None  # how to fit the model again
    derived: tuple[Derived, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()  # for the header, such as the limits
    notes: tuple[str, ...] = ()  # for below the table
    factors: Factors | None = None  # read them through `variance`, which checks that they are V's
    draws: Draws | None = None  # after bayes, when b and V are the posterior's mean and variance
    coding: Coding | None = None  # what the codes of the model's categories stood for
    flat: FlatDirections | None = None  # read them through `flat_directions`

    @cached_property
    def names(self) -> tuple[Name, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def variance(self) -> Factored:
        """V, for whatever forms c′Vc. Factors that were left behind by another V are not used."""
        return Factored.of(self.V, self.factors.variance if self.factors else None)

    @cached_property
    def bread(self) -> Factored:
        """e(V_modelbased), likewise."""
        matrix = self.results["V_modelbased"]
        assert isinstance(matrix, Matrix)
        return Factored.of(matrix.values, self.factors.bread if self.factors else None)

    @cached_property
    def flat_directions(self) -> FlatDirections | None:
        """The directions in b that the data do not determine, if there are any.

        Where none were recorded, each parameter with no estimate is taken to be one by itself.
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
    def command(self) -> str:
        return str(self.results.get("cmd2") or self.results["cmd"])

    @property
    def df(self) -> float | None:
        """The residual degrees of freedom, if tests use t and F."""
        df = self.results.get("df_r")
        return df if isinstance(df, float) else None

    @property
    def robust(self) -> bool:
        return str(self.results.get("vcetype")).startswith("Robust")

    @property
    def surveyed(self) -> bool:
        return self.results.get("prefix") == "svy"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that cast doubt on the estimates, and so on whatever is drawn from them."""
        return tuple(note for note in self.notes if note.startswith("Warning"))

    @property
    def most_restrictions(self) -> float:
        """How many restrictions a variance from few clusters or replicates can test at once."""
        counts = self.number("N_clust") - 1, self.number("N_reps") - ("mse" not in self.results)
        return float(
            np.nanmin([np.inf, *counts, self.number("df_r") if self.surveyed else np.inf])
        )

    def number(self, key: str) -> float:
        """A scalar of e(); missing if there is none."""
        value = self.results.get(key)
        return value if isinstance(value, float) else np.nan

    def amended(self, results: Mapping[str, Result], **more: tuple[Any, ...]) -> Fit:
        """The fit with these results in e(), and with `more` derived rows, facts or notes."""
        longer: dict[str, Any] = {
            name: getattr(self, name) + added for name, added in more.items()
        }
        return replace(self, results={**self.results, **results}, **longer)

    def position(self, name: Name, at: Fragment | None = None) -> int:
        """Where a parameter stands in `b`, or r(111)."""
        return locate(self.names, name, at)

    def in_sample(self, data: Dataset) -> Bools:
        """Which rows of `data` the model was fitted on."""
        return np.isin(data.row_ids, self.sample)

    def recoded(self, data: Dataset) -> tuple[Dataset, list[str]]:
        """The data with each category under the code that it had in the fit; and notes on that."""
        if (model := self.model) is None:
            return data, []
        factors = [factor for design in model.designs for factor in design.factors]
        discrete = [*(factor.variable for factor in factors), *model.group_variables]
        roles = dict.fromkeys(model.covariates, False) | dict.fromkeys(discrete, True)

        def has_fitted_codes(name: str) -> bool:
            if model.digest or name not in model.frame.columns:
                return False
            places = row_positions(self.sample, data.row_ids)
            fitted, now = model.frame[name][places[places >= 0]], data.numbers(name)[places >= 0]
            return bool(len(now)) and np.array_equal(fitted, now)

        coding = self.coding or Coding.from_factors(factors)
        roles = {split_operator(name)[1]: role for name, role in roles.items()}
        return coding.applied_to(data, roles, has_fitted_codes)

    def in_design(self, data: Dataset) -> Bools:
        """As `in_sample`; but after svy, with the rest of the design, as e(sample) has it."""
        design = self.plan and self.plan.vce.design
        return np.isin(data.row_ids, design.row_ids if design else self.sample)

    def fitted_model(self) -> Model:
        """The model, or r(322) if these estimates have none."""
        if self.model is None:
            raise LiminaError(322, f"this needs a fitted model, not the results of {self.command}")
        return self.model
