"""A fit as a file holds it: with its stored results, e(), in place of most of its fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from limina.core.arrays import Floats
from limina.design.coding import Coding
from limina.estimation.draws import Draws
from limina.estimation.estimate import Plan
from limina.estimation.flatness import FlatDirections
from limina.estimation.model import Model
from limina.estimation.smearing import Smearing
from limina.estimation.variance.factored import Factors
from limina.fitting.parameters import Derived, Parameter, Role, model_parameters
from limina.fitting.result import Fit, Result
from limina.reports.stored_results import posted_fit, stored_results


@dataclass(frozen=True, eq=False)
class SavedEstimates:
    parameters: tuple[Parameter, ...]
    b: Floats
    V: Floats
    results: Mapping[str, Result]
    model: Model | None = None
    plan: Plan | None = None
    derived: tuple[Derived, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    factors: Factors | None = None
    draws: Draws | None = None
    coding: Coding | None = None
    flat: FlatDirections | None = None
    smearing: Smearing | None = None

    @classmethod
    def of(cls, fit: Fit) -> SavedEstimates:
        shared = {name: getattr(fit, name) for name in _SHARED}
        return cls(fit.parameters, fit.b, fit.V, stored_results(fit), **shared)

    def restored(self) -> Fit:
        """The fit. A file may be from before parameters had roles, so the model gives those."""
        parameters = self.parameters
        if self.model and len(described := model_parameters(self.model)) == len(parameters):
            pairs = zip(parameters, described, strict=True)
            parameters = tuple(replace(saved, role=known.role) for saved, known in pairs)
        elif self.draws:
            parameters = _with_posterior_roles(parameters, str(self.results.get("melabels", "")))
        shared = {name: getattr(self, name) for name in _SHARED}
        return posted_fit(parameters, self.b, self.V, np.zeros(0, np.intp), self.results, **shared)


_SHARED = [field.name for field in fields(SavedEstimates)][4:]


def _with_posterior_roles(parameters: tuple[Parameter, ...], labels: str) -> tuple[Parameter, ...]:
    """A posterior has no model, so in an early file only its labels show the parameters' roles."""
    if len(labels.split()) != len(parameters):
        return parameters

    def role(parameter: Parameter, label: str) -> Role:
        if parameter.role != "other":
            return parameter.role
        if parameter.column:
            return "coefficient"
        if label.startswith("var(e."):
            return "scale"
        return "covariance" if label.startswith("cov(") else "variance"

    pairs = zip(parameters, labels.split(), strict=True)
    return tuple(replace(saved, role=role(saved, label)) for saved, label in pairs)
