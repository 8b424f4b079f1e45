"""Show a posterior as `bayes` does, and warn if its chains cannot be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from limina.bayes.diagnostics import effective_size, r_hat
from limina.commands.models.bayes import summaries
from limina.commands.models.bayes.summaries import Summaries, SummaryMethod
from limina.commands.models.shared.style import Style
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import general, parse_format
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.estimation.draws import Draws
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import Band, Fact, Layout
from limina.output.table import Table
from limina.reports.header import TALLIES, footed_band, group_bands
from limina.reports.stored_results import stored_number, stored_results

DISPLAY = (
    *summaries.OPTIONS,
    Option("TItle", "the table's title", "text"),
    Option("MELABel", "label the variances as maximum likelihood does"),
    Option("NOMODELSUMMary", "hide the likelihood and the priors"),
    Option("NOHEADer", "hide the header"),
    Option("NOTABle", "hide the table"),
    Option("NOGRoup", "hide the summary of the groups"),
)
ENOUGH, MIXED = 400, 1.01  # the least effective size, and the greatest R-hat, that get no warning
SPREAD: dict[str, Callable[[Floats], float]] = {"min": np.min, "avg": np.mean, "max": np.max}


def active_posterior(state: State) -> tuple[Fit, Draws]:
    """The last estimates with their draws; r(301) unless they are from `bayes`."""
    if state.fit is None or state.fit.draws is None:
        raise LiminaError(301, "the last estimates are not from bayes")
    return state.fit, state.fit.draws


def all_parameters(fit: Fit, draws: Draws) -> list[Parameter]:
    """One for each of the draws' names."""
    effects = draws.names[len(fit.parameters) :]
    return [
        *fit.parameters,
        *(Parameter(name, None, name.name.partition("[")[0], name.name) for name in effects),
    ]


def summarized(fit: Fit, method: SummaryMethod) -> Fit:
    """The fit with its summaries in e(), and with a warning if its chains cannot be trusted."""
    assert fit.draws is not None
    draws, names = fit.draws.values[: len(fit.names)], fit.names
    values = Summaries.of(fit.parameters, draws, method).values
    sizes, reductions = (np.array([*map(one, draws)]) for one in (effective_size, r_hat))
    rows = dict(zip(("mean", "sd", "mcse", "median"), values.T, strict=False), ess=sizes)
    results: dict[str, Result] = {
        **{key: Matrix.of(row, ["y1"], names) for key, row in rows.items()},
        "cri": Matrix.of(values[:, 4:].T, ["Lower", "Upper"], names),
        "clevel": method.level,
        "hpd": float(method.highest),
        "batch": float(method.batch),
        **{f"eff_{key}": float(of(sizes) / draws[0].size) for key, of in SPREAD.items()},
        "Rc_max": float(reductions.max()),
    }
    return fit.amended(results, notes=_doubts(names, np.nan_to_num(sizes), reductions))


def _doubts(names: Sequence[Name], sizes: Floats, reductions: Floats) -> tuple[str, ...]:
    fewest, worst = int(np.argmin(sizes)), int(np.argmax(reductions))
    found: dict[Name, list[str]] = {}
    if sizes[fewest] < ENOUGH:
        found[names[fewest]] = [f"{math.floor(sizes[fewest])} effective draws"]
    if reductions[worst] > MIXED:
        found.setdefault(names[worst], []).append(f"a split R-hat of {reductions[worst]:.3f}")
    listed = ", and ".join(f"{{{name}}} has {' and '.join(own)}" for name, own in found.items())
    warning = f"Warning: The summaries are not yet reliable: {listed}. Raise mcmcsize()."
    return (warning,) * bool(found)


def report(state: State, options: Options) -> list[Output]:
    """The model summary and the table, of the active posterior."""
    fit, draws = active_posterior(state)
    parameters = all_parameters(fit, draws)
    if "melabel" in options:
        labels = str(stored_results(fit)["melabels"]).split()
        parameters[: len(labels)] = map(_as_likelihood, parameters, labels)
    first = SummaryMethod(
        stored_number(fit, "clevel"),
        bool(stored_number(fit, "hpd")),
        int(stored_number(fit, "batch")),
    )
    summary = Summaries.of(parameters, draws.values, first.amended(options, draws.values.shape[2]))
    state.r = {"summary": summary.matrix()}
    layout = Layout() if "notable" in options else summary.layout(Style.read(options, state))
    if "noheader" not in options:
        title = options.text("title", str(stored_results(fit)["title"]))
        layout = replace(layout, title=title, above=_header(fit, "nogroup" not in options))
    table = Table(**vars(replace(layout, footnotes=(*layout.footnotes, *fit.notes))))
    return [*[Note(draws.summary)] * ("nomodelsummary" not in options), table]


def _as_likelihood(parameter: Parameter, label: str) -> Parameter:
    if parameter.column:
        return parameter
    return replace(
        parameter, label=label, section="" if label.startswith("var(e.") else parameter.section
    )


def _header(fit: Fit, with_groups: bool) -> tuple[Band | Layout, ...]:
    def count(label: str, key: str, indent: bool = False) -> list[Fact]:
        return [Fact(label, f"{stored_number(fit, key):,.0f}", indent)] * (
            key in stored_results(fit)
        )

    def share(label: str, key: str, indent: bool = False) -> Fact:
        return Fact(label, general(float(f"{stored_number(fit, key):.4g}"), 9), indent)

    several, metropolis = stored_number(fit, "nchains") > 1, stored_number(fit, "arate") < 1
    chains = count("Number of chains", "nchains") * several + [Fact("Per chain:")] * several
    chains += count("MCMC iterations", "mcmciter", several) + count("Burn-in", "burnin", several)
    chains += count("Thinning", "thinning", several) * (stored_number(fit, "thinning") > 1)
    chains += count("MCMC sample size", "mcmcsize", several)
    method = "Gibbs and Metropolis–Hastings sampling" if metropolis else "Gibbs sampling"
    sample = count("Number of obs", "N")
    sample += [fact for key, label in TALLIES.items() for fact in count(label, key, True)]
    limits = [Fact(label, value, label == "Upper") for label, value in fit.facts]
    mixing = [share("Acceptance rate", "arate")] * metropolis
    mixing += [Fact("Efficiency:"), *(share(key, f"eff_{key}", True) for key in SPREAD)]
    mixing.append(Fact("Max split R-hat", parse_format("%5.3f")(stored_number(fit, "Rc_max"))))
    known = not math.isnan(marginal := stored_number(fit, "lml_lm"))
    likelihood = [Fact("Log marginal-likelihood", general(marginal, 10))] * known
    groups = group_bands(fit) if with_groups and "ivars" in stored_results(fit) else []
    below = (footed_band(limits, sample), footed_band(likelihood, mixing))
    return Band((Fact(method),), tuple(chains)), *groups, *below
