"""Read an estimation command's text into a `ModelSpec`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from limina.commands.declaration import Call
from limina.commands.models.shared.limits import read_limit
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.data.dataset import Dataset
from limina.fitting.estimator import Estimator
from limina.fitting.spec import (
    Extreme,
    Form,
    LimitSpec,
    ModelSpec,
    Predictor,
    RandomEffects,
    Weights,
)
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.values import numeric
from limina.language.varlist import varlist, varname

# Time-series operators, alone or with factor operators: L.x, L(1/2).x, iL.g or Li.g.
_OPERATOR = re.compile(r"[LlFfDdSs][\w#]*(?:\([^()]*\)\w*)*\.")


class Request:
    """A command as typed, with the means to read the parts that all models have."""

    def __init__(self, name: str, state: State, call: Call) -> None:
        self.name, self.state, self.call, self.options = name, state, call, call.options
        self.data = state.data
        # These are evaluated first, and once, since they may draw random numbers.
        self._rows, self._weights = selected_rows(state, call), None
        if weight := call.weight:
            if call.prefix and call.prefix.name == "svy":
                raise weight.whole.error(101, "under svy, the weights are those of svyset")
            kind: Any = weight.kind
            values = numeric(evaluate(state, weight.expression), weight.expression)
            self._weights = Weights(kind, values, weight.expression.text, weight.expression)

    def spec(
        self, estimator: Estimator, form: Form = "plain", random: tuple[RandomEffects, ...] = ()
    ) -> ModelSpec:
        """The model of this kind, with the outcomes and regressors of the main list."""
        count, options = 1 if estimator.needs_every_outcome else 2, self.options
        names, rest = list[str](), self.call.main
        while len(names) < count:
            word, rest = rest.first_word()
            if not word:
                raise self.call.main.error(102, f"{self.name} needs {count} outcome variables")
            names += varlist(word, self.data.variables, operators=True)
        terms = (
            self.predictor(Fragment.of(" ".join(names[count:]))).terms + self.predictor(rest).terms
        )
        options.one_of("offset", "exposure")
        offset, exposure = (self.variable(options.get(name)) for name in ("offset", "exposure"))
        return ModelSpec(
            self.name.split()[0],
            estimator,
            tuple(names[:count]),
            Predictor(terms, "noconstant" not in options, offset, exposure),
            form,
            random,
            self._weights,
            self._rows,
            "collinear" in options,
        )

    def within_group(self, spec: ModelSpec) -> tuple[ModelSpec, Dataset]:
        """The spec and the data to fit it to: after `by`, only the group's rows.

        Otherwise each group's fit would pass over all the rows. They are all kept if the command
        may have a lag or a lead, which can lie in another group.
        """
        by = self.state.by
        if not by or by.current is None or self.call.prefix or spec.rows is None:
            return spec, self.data
        if self.data.panel and _OPERATOR.search(self.call.line.text):
            return spec, self.data
        rows = np.arange(*by.groups.edges[by.current : by.current + 2])
        weights = spec.weights and replace(spec.weights, values=spec.weights.values[rows])
        return replace(spec, rows=spec.rows[rows], weights=weights), self.data.take(rows)

    def predictor(self, text: Fragment, constant: bool = True) -> Predictor:
        """The regressors that the text lists, for any of the model's equations."""
        return Predictor(tuple(parse_terms(text, self.data.variables)), constant)

    def scale(self, text: Fragment | None, constant: bool = True) -> Predictor | None:
        """The regressors in a `het()`, if it was given."""
        if text is not None and not text:
            raise self.call.line.error(100, "het() needs at least one variable")
        return None if text is None else self.predictor(text, constant)

    def variable(self, word: Fragment | None) -> str:
        """The variable that an option's argument names; "" if there is no argument."""
        return "" if word is None else varname(word, self.data.variables, operators=True)

    def limit(self, option: str) -> LimitSpec:
        """The number or variable in `ll()` or `ul()`; for a bare option, the outcome's extreme."""
        if (word := self.options.get(option)) is None:
            return Extreme.OF_SAMPLE if option in self.options else None
        return read_limit(word, self.state)

    @property
    def limits(self) -> tuple[LimitSpec, LimitSpec]:
        return self.limit("ll"), self.limit("ul")
