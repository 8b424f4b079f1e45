"""Read a call of a model's function into a `ModelSpec`, and fit it."""

from __future__ import annotations

import ast
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from limina.api.constraints import read_constraints
from limina.api.data import Table, dataset_of, with_sources
from limina.api.formulas import RandomTerm, read_outcomes, read_right_side, split_sides
from limina.api.keywords import WITH_RANDOM_EFFECTS, Limit, fit_options, one_of
from limina.api.levels import paired_with_selection, random_effects
from limina.api.results import Results
from limina.api.terms import Variables
from limina.api.wording import warn
from limina.core.errors import LiminaError
from limina.design.terms import Term
from limina.estimation.optimize.settings import Progress
from limina.fitting import runner
from limina.fitting.estimator import Estimator
from limina.fitting.instruments import Instruments
from limina.fitting.models.generalized import GeneralizedModel
from limina.fitting.spec import Form, ModelSpec, Predictor, RandomEffects, WeightKind, Weights

WEIGHTS: tuple[WeightKind, ...] = ("fweight", "pweight", "iweight")


class Request:
    """A call as it was made, with the means to read the parts that all models have."""

    def __init__(self, command: str, formula: str, data: Any, options: Mapping[str, Any]) -> None:
        self._mixed = WITH_RANDOM_EFFECTS in options
        self.command, self.formula = f"me{command}" if self._mixed else command, formula
        self.options = {name: value for name, value in options.items() if value is not None}
        self._left, right = split_sides(formula)
        self._fixed, self._random = read_right_side(right)
        self._selection: list[RandomTerm] | None = None  # a hurdle's random effects there
        self._leading_terms: tuple[Term, ...] = ()
        self.variables = Variables(Table(data))

    def limit(self, keyword: str, limit: Limit) -> Limit:
        """A number or a variable. An infinite limit on its own side is no limit."""
        if limit is None or isinstance(limit, str):
            return None if limit is None else self.variables.number(ast.Name(limit))
        if isinstance(limit, Real) and not isinstance(limit, bool):
            if limit == (-math.inf if keyword == "ll" else math.inf):
                return None
            if math.isfinite(limit):
                return float(limit)
        raise LiminaError(198, f"{keyword}= must be a finite number, or a column's heading")

    def limits(self, ll: Limit, ul: Limit) -> tuple[Limit, Limit]:
        return self.limit("ll", ll), self.limit("ul", ul)

    def group(self, keyword: str, heading: str) -> str:
        """The variable of groups that a keyword names."""
        self.options[keyword] = heading
        return self.variables.group(self._heading(keyword))

    def take_panel(self) -> str:
        """The variable in `(1 | panel)`, for a model that deals with that term itself."""
        (level,), self._random = self._levels("panel"), []
        return level.path[0]

    def equation(self, keyword: str, formula: str) -> Predictor:
        """The regressors of a further equation, given as the right-hand side of a formula."""
        return self._further_equation(keyword, formula, bars=False)[0]

    def instruments(self, endogenous: str, excluded: str) -> Instruments:
        """Read both lists. The endogenous regressors are kept, to go before the formula's."""
        self._leading_terms = self.equation("endogenous", endogenous).terms
        if not self._leading_terms:
            raise LiminaError(100, "endogenous= needs at least one regressor")
        return Instruments(self._leading_terms, self.equation("instruments", excluded).terms)

    def selection(self, keyword: str, formula: str) -> Predictor:
        """The regressors of a hurdle's selection. Its random effects are kept for the fit."""
        predictor, self._selection = self._further_equation(keyword, formula, bars=True)
        return predictor

    def _further_equation(
        self, keyword: str, formula: str, bars: bool
    ) -> tuple[Predictor, list[RandomTerm]]:
        left, right = split_sides(formula)
        terms, random = read_right_side(right)
        if left or (random and not bars):
            raise LiminaError(198, f"{keyword}= takes regressors only, as in 'x + C(region)'")
        if not (terms.products or terms.constant):
            raise LiminaError(100, f"{keyword}= needs a regressor or a constant")
        return self.variables.predictor(terms), random

    def scale(self, keyword: str, formula: str | None) -> Predictor | None:
        """The regressors of ln σ, if any were given."""
        predictor = None if formula is None else self.equation(keyword, formula)
        if predictor and not predictor.terms:
            raise LiminaError(100, f"{keyword}= needs at least one regressor")
        return predictor

    def fit(
        self, estimator: Estimator, form: Form = "plain", weights: Sequence[WeightKind] = WEIGHTS
    ) -> Results:
        """Fit this kind of model, which takes these kinds of weights."""
        variables, options = self.variables, self.options
        form = "multilevel" if self._mixed else form
        spec = ModelSpec(
            self.command,
            estimator,
            self._outcomes(estimator),
            self._predictor(),
            form,
            self._levels(form),
        )
        weight, kind = self._number("weights"), options.get("weight_kind")
        if bool(weight) != (kind is not None):
            raise LiminaError(198, "weights= and weight_kind= must be given together")
        cluster = variables.group(self._heading("cluster")) if "cluster" in options else ""
        how = fit_options(options, cluster)
        data = dataset_of(variables.sources, variables.table)
        if weight:
            kind = one_of("weight_kind", kind, weights)
            spec = replace(spec, weights=Weights(kind, data.numbers(weight), weight))
        if "constraints" in options:
            constraints = read_constraints(
                options["constraints"], spec, data, how, variables.sources
            )
            how = replace(how, constraints=lambda names: constraints)
        progress = Progress()
        fit = runner.fit(spec, data, how, progress)
        # The count of replicates is a note too, but deserves a warning only if some failed.
        notes = [note for note in progress.notes if not note.endswith(" done, 0 failed)")]
        warn([*notes, *fit.warnings])
        fit = with_sources(fit, variables.sources).amended({"formula": self.formula})
        if form == "multilevel" and self.command != "mixed":
            fit = fit.amended({"cmd": "meglm", "model": estimator.multilevel_noun})
        return Results(fit, variables.table.native)

    def _outcomes(self, estimator: Estimator) -> tuple[str, ...]:
        nodes = read_outcomes(self._left)
        if estimator.needs_every_outcome:
            open_ends, wanted = [np.nan], "one outcome, as in 'y ~ x'"
        else:
            open_ends, wanted = [-np.inf, np.inf], "two outcomes, as in 'lower + upper ~ x'"
        if len(nodes) != len(open_ends):
            raise LiminaError(102, f"{self.command} needs {wanted}")
        chosen = estimator.chosen if isinstance(estimator, GeneralizedModel) else estimator
        if kind := chosen.outcome_categories:
            return (self.variables.categories(nodes[0], ordered=kind == "ordered"),)
        return tuple(map(self.variables.number, nodes, open_ends))

    def _predictor(self) -> Predictor:
        if "offset" in self.options and "exposure" in self.options:
            raise LiminaError(198, "give either offset= or exposure=, not both")
        predictor = self.variables.predictor(self._fixed)
        predictor = replace(predictor, terms=(*self._leading_terms, *predictor.terms))
        return replace(predictor, offset=self._number("offset"), exposure=self._number("exposure"))

    def _levels(self, form: Form) -> tuple[RandomEffects, ...]:
        terms, options = self._random, self.options
        if self._selection is not None:
            terms = paired_with_selection(terms, self._selection)
        if form == "plain" and terms:
            linear = self.command in ("regress", "xtreg", "areg")
            other = "mixed" if linear else f"me{self.command}"
            raise LiminaError(198, f"{self.command} takes no random effects; use {other}")
        if form == "panel" and (len(terms) != 1 or terms[0].effects.products):
            raise LiminaError(198, f"{self.command} needs one random intercept, as in (1 | panel)")
        if not terms and ("intmethod" in options or "intpoints" in options):
            raise LiminaError(198, "intmethod= and intpoints= need a term such as (1 | group)")
        return random_effects(terms, self.variables, options.get("covariance"))

    def _number(self, keyword: str) -> str:
        """The numeric variable that a keyword names; "" if it was not given."""
        if keyword not in self.options:
            return ""
        return self.variables.number(ast.Name(self._heading(keyword)))

    def _heading(self, keyword: str) -> str:
        if not isinstance(heading := self.options[keyword], str):
            given = type(heading).__name__
            raise LiminaError(109, f"{keyword}= must be a column's heading, not a {given}")
        return heading
