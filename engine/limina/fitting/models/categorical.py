"""The estimators of ordered and of unordered categories."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.core.matrix import Matrix
from limina.core.timeseries import split_operator
from limina.estimation.model import Model
from limina.families.categorical import Categorical, Multinomial, Ordered
from limina.families.family import Equation, Family
from limina.families.latent import Link
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.result import Fit, Result

MAX_CATEGORIES = 200


@dataclass(frozen=True)
class OrderedModel(Estimator):
    link: Link

    has_pseudo_r2 = True
    outcome_categories = "ordered"

    @property
    def noun(self) -> str:
        return "ordered logistic" if self.link == "logit" else "ordered probit"

    @property
    def multilevel_noun(self) -> str:
        return f"o{self.link}"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        spec, sample = job.spec, job.sample
        if not spec.predictor.constant:
            message = "the cut points take the place of the constant, so it cannot be left out"
            raise LiminaError(198, message, option="noconstant")
        family = Ordered(spec.outcome, *_categories(job), self.link)
        design = sample.design(replace(spec.predictor, constant=False))
        cuts = [
            Equation(f"cut{number}", free=True, tested=False)
            for number in range(1, len(family.categories))
        ]
        return family, [Equation(spec.outcome, design), *cuts]

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        return _with_categories(fit, "cat")


@dataclass(frozen=True)
class MultinomialModel(Estimator):
    base: float | str | None = None  # a value or its label; by default the most frequent
    labels_first: bool = False  # see `place_by_name`

    noun = "multinomial logistic"
    outcome_categories = "any"
    has_pseudo_r2 = True

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        family = Multinomial(job.spec.outcome, *_categories(job))
        family = replace(family, base=self._base(job, family))
        design = job.sample.design(job.spec.predictor)
        zeros = tuple(replace(column, omission="base") for column in design.columns)
        return family, [
            Equation(name, replace(design, columns=zeros) if place == family.base else design)
            for place, name in enumerate(_equation_names(family))
        ]

    def null_equations(self, model: Model) -> int:
        return len(model.equations)

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        model = fit.fitted_model()
        family = model.family
        assert isinstance(family, Multinomial)
        details: dict[str, Result] = {
            "baseout": family.categories[family.base],
            "ibaseout": family.base + 1.0,
            "k_eq_base": family.base + 1.0,
            "baselab": family.labels[family.base],
            "eqnames": " ".join(equation.name for equation in model.equations),
        }
        return _with_categories(fit, "out").amended(details)

    def _base(self, job: Estimation, family: Multinomial) -> int:
        if self.base is None:
            return int(np.bincount(family.places(job.sample.frame), job.sample.weights).argmax())
        try:
            return place_by_name(family, self.base, self.labels_first)
        except LiminaError as error:
            raise LiminaError(198, error.message, option="baseoutcome") from None


def place_by_name(family: Categorical, name: float | str, labels_first: bool = False) -> int:
    """The place of a category that is given by its value, its label, or its number as in `#2`.

    The codes of a pandas categorical are hidden, so from Python a number is taken as a label.
    """
    if not isinstance(name, str):
        spellings = {str(name), macro_text(float(name)), str(float(name))} if labels_first else ()
        for place, label in enumerate(family.labels):
            if label in spellings:
                return place
        if labels_first and all(family.labels):
            raise family.unknown(str(name))
        return family.place_of(float(name))
    numbers = [f"#{place + 1}" for place in range(len(family.categories))]
    for names in (numbers, list(family.labels), _equation_names(family)):
        if name and names.count(name) == 1:
            return names.index(name)
    raise family.unknown(name)


def _categories(job: Estimation) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """The outcome's values in the sample, and their labels."""
    outcome = job.spec.outcome
    values = np.unique(job.sample.frame[outcome]).astype(float).tolist()
    if len(values) < 2:
        raise LiminaError(148, f"too few categories: {outcome} does not vary")
    if len(values) > MAX_CATEGORIES:
        message = f"too many categories: {outcome} has more than {MAX_CATEGORIES} values"
        raise LiminaError(149, message)
    labels = job.sample.data.labels_of(split_operator(outcome)[1])
    return tuple(values), tuple(labels.get(value, "") for value in values)


def _equation_names(family: Categorical) -> list[str]:
    """The labels made into names, if those all differ; and otherwise the values."""
    values = [macro_text(value) for value in family.categories]
    if not all(map(str.isdecimal, values)):
        values = [f"_eq_{place + 1}" for place in range(len(values))]
    names = [
        re.sub(r"\W", "_", label)[:32] or value
        for label, value in zip(family.labels, values, strict=True)
    ]
    return names if len(set(names)) == len(names) else values


def _with_categories(fit: Fit, key: str) -> Fit:
    family = fit.fitted_model().family
    assert isinstance(family, Categorical)
    values = family.categories
    default = " ".join(f"predict(pr outcome({macro_text(value)}))" for value in values)
    return fit.amended(
        {key: Matrix.of(list(values)), f"k_{key}": float(len(values)), "marginsdefault": default}
    )
