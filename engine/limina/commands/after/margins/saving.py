"""The dataset that `margins, saving()` writes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats
from limina.data.dataset import Dataset, Variable
from limina.postestimation.contrasts.multiple import adjusted
from limina.postestimation.margins.summary import AT, EFFECT, PREDICT, Margins

_STUBS = {"factor": "_m", "over": "_by", "within": "_by"}


def margins_as_data(margins: Margins, covariates: Sequence[str]) -> Dataset:
    """A row for each estimate, with its inference and the levels that it is about.

    `_m1` is the first factor of the marginlist, `_by1` the first variable of over(), and `_at1`
    the value at which at() fixed the first of the model's `covariates`.
    """
    entries, variables, labels = margins.entries, {}, {}

    def levels(variable: str, absent: float) -> list[float]:
        return [one.value if (one := entry.level(variable)) else absent for entry in entries]

    def add(name: str, values: Sequence[float] | Floats, label: str) -> None:
        variables[name] = Variable.of(np.array(values, float), "double", label[:80])

    terms = list(dict.fromkeys(entry.term for entry in entries))
    add("_deriv", levels(EFFECT, np.nan), "Derivatives with respect to")
    add("_term", [terms.index(entry.term) + 1 for entry in entries], "Margin terms")
    add("_predict", levels(PREDICT, 1), "predict() option index")
    add("_at", levels(AT, 1 if margins.at else np.nan), "Covariates fixed at")
    with np.errstate(all="ignore"):
        errors = np.sqrt(np.diag(margins.V))
        add("_margin", margins.b, margins.responses[0] if margins.responses else "")
        add("_se_margin", errors, "Standard error")
        add("_statistic", margins.b / np.where(errors > 0, errors, np.nan), "Test statistic")
        inference = adjusted(margins, margins.level, margins.method, margins.adjust_all)
        add("_pvalue", inference.p, "p-value")
    add("_ci_lb", margins.lower, f"{margins.level:g}% confidence interval, lower limit")
    add("_ci_ub", margins.upper, f"{margins.level:g}% confidence interval, upper limit")
    counts = dict.fromkeys(_STUBS.values(), 0)
    for dimension in margins.dimensions:
        name = dimension.variable
        if stub := _STUBS.get(dimension.role):
            counts[stub] += 1
            name = f"{stub}{counts[stub]}"
        if name not in variables:
            add(name, levels(dimension.variable, np.nan), dimension.label or dimension.variable)
        if texts := {float(level.value): level.label for level in dimension.levels if level.label}:
            variables[name], labels[name] = replace(variables[name], value_label=name), texts
    settings = {setting.variable: setting.values for setting in margins.at}
    for number, name in enumerate(dict.fromkeys([*covariates, *settings]) if settings else (), 1):
        fixed = settings.get(name)
        add(
            f"_at{number}", [fixed[int(at) - 1] if fixed else np.nan for at in levels(AT, 1)], name
        )
    return Dataset.of(variables, value_labels=labels)
