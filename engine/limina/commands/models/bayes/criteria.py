"""bayesstats ic."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from limina.commands.after.estimates.memory import listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.reports.stored_results import stored_number, stored_results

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
    columns = {"DIC": np.array([stored_number(fit, "dic") for fit in fits.values()])}
    if "diconly" not in options:
        logs = columns["log(ML)"] = np.array(
            [stored_number(fit, "lml_lm") for fit in fits.values()]
        )
        gains = np.where(
            [name == base for name in fits], np.nan, logs - stored_number(fits[base], "lml_lm")
        )
        if "bayesfactor" in options:
            columns["BF"] = np.exp(np.where(gains < 709, gains, np.nan))
        else:
            columns["log(BF)"] = gains
    names, values = (
        ["Active" if name == "." else name for name in fits],
        np.array([*columns.values()]).T,
    )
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
        same = all(
            stored_results(fit)[key] == stored_results(first)[key]
            for key in ("N", "outcome_signature")
        )
        # Rows have other identities once the data are loaded again, and none in a saved file.
        if not same or len(np.intersect1d(fit.sample, first.sample)) not in (0, len(fit.sample)):
            message = f"{first_name} and {name} differ in their observations, outcome or limits"
            raise at.error(322, f"{message}, so they cannot be compared")


def _notes(fits: list[Fit], with_marginals: bool) -> tuple[str, ...]:
    mixed = ["ivars" in stored_results(fit) for fit in fits]
    notes = ["Note: With random effects, DIC is conditional on them."] * any(mixed)
    if with_marginals:
        notes += ["Note: Only a model with no random effects has a log(ML)."] * any(mixed)
        notes += ["Note: log(ML) is the Laplace–Metropolis approximation."] * (not all(mixed))
        notes += [_IMPROPER] * any(stored_number(fit, "improper") for fit in fits)
    return tuple(notes)
