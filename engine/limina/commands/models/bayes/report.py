"""Show a posterior as `bayes` does."""

from __future__ import annotations

import math
from dataclasses import replace

from limina.bayes.summaries import SPREAD, SummaryMethod
from limina.commands.models.bayes import summaries
from limina.commands.models.bayes.summaries import Summaries, read_method
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general, parse_format
from limina.estimation.draws import Draws
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import Band, Fact, Layout
from limina.output.table import Table
from limina.postestimation.details import detail_number
from limina.reports.header import TALLIES, footed_band, group_bands

DISPLAY = (
    *summaries.OPTIONS,
    Option("TItle", "the table's title", "text"),
    Option("MELABel", "label the variances as maximum likelihood does"),
    Option("NOMODELSUMMary", "hide the likelihood and the priors"),
    Option("NOHEADer", "hide the header"),
    Option("NOTABle", "hide the table"),
    Option("NOGRoup", "hide the summary of the groups"),
)


def active_posterior(state: State) -> tuple[Fit, Draws]:
    """The last estimates with their draws; r(301) unless they are from `bayes`."""
    if state.fit is None or state.fit.draws is None:
        raise LiminaError(301, "the last estimates are not from bayes")
    return state.fit, state.fit.draws


def all_parameters(fit: Fit, draws: Draws) -> list[Parameter]:
    """The fit's parameters, and then the random effects whose draws were kept."""
    effects = draws.names[len(fit.parameters) :]
    return [
        *fit.parameters,
        *(Parameter(name, None, name.name.partition("[")[0], name.name) for name in effects),
    ]


def report(state: State, options: Options) -> list[Output]:
    """The model summary and the table, of the active posterior."""
    fit, draws = active_posterior(state)
    parameters = all_parameters(fit, draws)
    if "melabel" in options:
        labels = str(fit.details["melabels"]).split()
        parameters[: len(labels)] = map(_as_likelihood, parameters, labels)
    method = read_method(options, draws.values.shape[2], SummaryMethod.of(fit))
    summary = Summaries.of(parameters, draws.values, method)
    state.r = {"summary": summary.matrix()}
    layout = Layout() if "notable" in options else summary.layout(read_style(options, state))
    if "noheader" not in options:
        title = options.text("title", fit.title)
        layout = replace(layout, title=title, above=_header(fit, "nogroup" not in options))
    table = Table(**vars(replace(layout, footnotes=(*layout.footnotes, *fit.notes))))
    return [table] if "nomodelsummary" in options else [Note(draws.summary), table]


def _as_likelihood(parameter: Parameter, label: str) -> Parameter:
    """The parameter as it is labelled after maximum likelihood."""
    if parameter.role == "coefficient":
        return parameter
    section = "" if parameter.role == "scale" else parameter.section
    return replace(parameter, label=label, section=section)


def _header(fit: Fit, with_groups: bool) -> tuple[Band | Layout, ...]:
    def count(label: str, key: str, indent: bool = False) -> Fact:
        return Fact(label, f"{detail_number(fit, key):,.0f}", indent)

    def share(label: str, key: str, indent: bool = False) -> Fact:
        return Fact(label, general(float(f"{detail_number(fit, key):.4g}"), 9), indent)

    several, metropolis = detail_number(fit, "nchains") > 1, detail_number(fit, "arate") < 1
    chains = [count("Number of chains", "nchains"), Fact("Per chain:")] if several else []
    chains += [count("MCMC iterations", "mcmciter", several), count("Burn-in", "burnin", several)]
    if detail_number(fit, "thinning") > 1:
        chains.append(count("Thinning", "thinning", several))
    chains.append(count("MCMC sample size", "mcmcsize", several))
    method = "Gibbs and Metropolis–Hastings sampling" if metropolis else "Gibbs sampling"
    sample = [Fact("Number of obs", f"{fit.nobs:,.0f}")]
    sample += [count(label, key, True) for key, label in TALLIES.items() if key in fit.details]
    limits = [Fact(label, value, label == "Upper") for label, value in fit.facts]
    mixing = [share("Acceptance rate", "arate")] if metropolis else []
    mixing += [Fact("Efficiency:"), *(share(key, f"eff_{key}", True) for key in SPREAD)]
    mixing.append(Fact("Max split R-hat", parse_format("%5.3f")(detail_number(fit, "Rc_max"))))
    likelihood = []
    if not math.isnan(marginal := detail_number(fit, "lml_lm")):
        likelihood.append(Fact("Log marginal-likelihood", general(marginal, 10)))
    groups = group_bands(fit) if with_groups and "ivars" in fit.details else []
    below = (footed_band(limits, sample), footed_band(likelihood, mixing))
    return Band((Fact(method),), tuple(chains)), *groups, *below
