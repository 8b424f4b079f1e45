"""bayesstats ic."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from limina.bayes.criteria import bayes_factors, have_same_data
from limina.commands.after.estimates.memory import listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.postestimation.details import detail_number

_SAMPLED = "bayes, rseed(1) burnin(100) mcmcsize(500): tobit ln_wage age"
_IMPROPER = (
    "Warning: Under a flat or Jeffreys prior, log(ML) has an arbitrary constant. It cancels only "
    "between models that have the same such priors."
)


@command(
    "bayesstats ic",
    "postestimation",
    arguments="[names]",
    options=(
        Option("BASEmodel", "the model that the others are compared with; the first", "name"),
        Option("BAYESFactor", "show Bayes factors, not their logarithms"),
        Option("diconly", "show only the deviance information criterion"),
    ),
    example=f"sysuse nlswork\nkeep in 1/300\n{_SAMPLED}, ul(1.96)\nestimates store small\n"
    f"{_SAMPLED} grade, ul(1.96)\nbayesstats ic small .",
)
def criteria(state: State, call: Call) -> Outputs:
    """Compare posteriors by DIC, marginal likelihood and Bayes factor."""
    options, fits = call.options, listed_fits(state, call.main, posterior=True)
    _check(fits, call.main or call.line)
    if "diconly" in options:
        options.refuse(["basemodel", "bayesfactor"], "cannot go with diconly")
    if (base := options.text("basemodel", next(iter(fits)))) not in fits:
        raise options.at("basemodel").error(198, f"{base} is not among the models listed")
    columns = {"DIC": np.array([detail_number(fit, "dic") for fit in fits.values()])}
    if "diconly" not in options:
        logs = np.array([detail_number(fit, "lml_lm") for fit in fits.values()])
        as_logs = "bayesfactor" not in options
        columns["log(ML)"] = logs
        columns["log(BF)" if as_logs else "BF"] = bayes_factors(
            logs, list(fits).index(base), as_logs
        )
    names = ["Active" if name == "." else name for name in fits]
    values = np.column_stack([*columns.values()])
    state.r = {"names": " ".join(fits), "ic": Matrix.of(values, names, list(columns))}
    rows = tuple(Row(name, tuple(row)) for name, row in zip(names, values.tolist(), strict=True))
    notes = _notes([*fits.values()], "diconly" not in options)
    title = "Bayesian information criteria"
    return [Table(tuple(map(Column, columns)), rows, title=title, footnotes=notes)]


def _check(fits: Mapping[str, Fit], at: Fragment) -> None:
    (first_name, first), *_ = fits.items()
    for name, fit in fits.items():
        if fit.draws is None:
            which = "the last estimates" if name == "." else f"the estimates {name}"
            raise at.error(301, f"{which} are not from bayes; use estimates stats for those")
        if not have_same_data(first, fit):
            message = f"{first_name} and {name} differ in their observations, outcome or limits"
            raise at.error(322, f"{message}, so they cannot be compared")


def _notes(fits: list[Fit], with_marginals: bool) -> tuple[str, ...]:
    notes, mixed = [], ["ivars" in fit.details for fit in fits]
    if any(mixed):
        notes.append("Note: With random effects, DIC is conditional on them.")
    if not with_marginals:
        return tuple(notes)
    if any(mixed):
        notes.append("Note: Only a model with no random effects has a log(ML).")
    if not all(mixed):
        notes.append("Note: log(ML) is the Laplace–Metropolis approximation.")
    if any(detail_number(fit, "improper") for fit in fits):
        notes.append(_IMPROPER)
    return tuple(notes)
