"""Show a posterior: the table of summaries that `bayes` and `bayesstats summary` share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.bayes.diagnostics import credible_interval, effective_size, r_hat
from limina.commands.estimation.coefficients import Grid, Line
from limina.commands.estimation.header import group_bands
from limina.commands.estimation.style import Style
from limina.commands.state import State
from limina.estimation.draws import Draws
from limina.estimation.fit import Fit, Parameter, Result
from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.language.formats import general
from limina.language.matrix import Matrix
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import Band, Column, Fact, Layout
from limina.output.table import Table

INTERVALS = (
    Option("CLEVel", "the credible level, in percent", "#"),
    Option("hpd", "show the shortest intervals, not those with equal tails"),
)
DISPLAY = (
    *INTERVALS,
    Option("MELABel", "label the variances as maximum likelihood does"),
    Option("NOMODELSUMMary", "hide the likelihood and the priors"),
    Option("NOHEADer", "hide the header"),
    Option("NOTABle", "hide the table"),
    Option("NOGRoup", "hide the summary of the groups"),
    Option("cformat", "format of the summaries", "%fmt"),
    Option("NOFVLABel", "show the levels of factors, not their value labels"),
)
COLUMNS = ("Mean", "Std dev", "MCSE", "Median", "CrI lower", "CrI upper")
ENOUGH, MIXED = 400, 1.01  # the least effective size, and the greatest R-hat, that get no warning


@dataclass(frozen=True, eq=False)
class Summaries:
    """Of some quantities' draws, which are (quantities, chains, draws)."""

    parameters: Sequence[Parameter]
    values: Floats  # (quantities, `COLUMNS`)
    sizes: Floats  # effective
    level: float
    highest: bool

    @classmethod
    def of(
        cls, parameters: Sequence[Parameter], draws: Floats, level: float, highest: bool
    ) -> Summaries:
        sizes = np.array([effective_size(one) for one in draws])
        rows = [
            [
                one.mean(),
                (sd := one.std(ddof=1)),
                sd / math.sqrt(size) if sd else 0,
                np.median(one),
            ]
            for one, size in zip(draws, sizes, strict=True)
        ]
        intervals = [credible_interval(one, level, highest) for one in draws]
        return cls(parameters, np.hstack([rows, intervals]), sizes, level, highest)

    def matrix(self) -> Matrix:
        return Matrix.of(self.values, [one.name for one in self.parameters], COLUMNS)

    def layout(self, style: Style) -> Layout:
        lines = [
            Line(one, *row) for one, row in zip(self.parameters, self.values.tolist(), strict=True)
        ]
        kind = "HPD" if self.highest else "Equal-tailed"
        return _SummaryGrid(replace(style, level=self.level), errors=kind).layout([lines], "")


class _SummaryGrid(Grid):
    """A line's statistic and p hold the Monte Carlo standard error and the median here."""

    def _columns(self) -> tuple[Column, ...]:
        numbers = self.style.formats["cformat"]
        heading = f"[{general(self.style.level, 9)}% cred. interval]"
        summaries = [Column(name, numbers) for name in ("Mean", "Std. dev.", "MCSE", "Median")]
        return *summaries, Column(heading, numbers, span=2, over=self.errors), Column("", numbers)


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
        *(Parameter(one, None, one.name.partition("[")[0], one.name) for one in effects),
    ]


def summarized(fit: Fit, options: Options) -> Fit:
    """The fit with its summaries in e(), and with a warning if its chains cannot be trusted."""
    assert fit.draws is not None
    draws, names = fit.draws.values[: len(fit.names)], fit.names
    own = Summaries.of(
        fit.parameters, draws, options.real("clevel", 95.0, 10, 99.99), "hpd" in options
    )
    efficiencies, reductions = own.sizes / draws[0].size, np.array([r_hat(one) for one in draws])
    rows = dict(zip(("mean", "sd", "mcse", "median"), own.values.T, strict=False))
    results: dict[str, Result] = {
        **{key: Matrix.of(row, ["y1"], names) for key, row in (rows | {"ess": own.sizes}).items()},
        "cri": Matrix.of(own.values[:, 4:].T, ["Lower", "Upper"], names),
        "clevel": own.level,
        "hpd": float(own.highest),
        "eff_min": float(efficiencies.min()),
        "eff_avg": float(efficiencies.mean()),
        "eff_max": float(efficiencies.max()),
        "Rc_max": float(reductions.max()),
    }
    doubts, fewest, worst = [], int(np.argmin(own.sizes)), int(np.argmax(reductions))
    if not own.sizes[fewest] >= ENOUGH:
        doubts.append(
            f"{{{names[fewest]}}} has {np.nan_to_num(own.sizes[fewest]):,.0f} effective draws"
        )
    if reductions[worst] > MIXED:
        doubts.append(f"{{{names[worst]}}} has a split R-hat of {reductions[worst]:.3f}")
    warning = (
        f"Warning: The summaries are not yet reliable: {', and '.join(doubts)}. Raise mcmcsize()."
    )
    return fit.amended(results, notes=(warning,) * bool(doubts))


def report(state: State, options: Options) -> list[Output]:
    """The model summary and the table, of the active posterior."""
    fit, draws = active_posterior(state)
    parameters, level = (
        all_parameters(fit, draws),
        options.real("clevel", fit.number("clevel"), 10, 99.99),
    )
    if "melabel" in options:
        labels = str(fit.results["melabels"]).split()
        parameters[: len(labels)] = map(_as_likelihood, parameters, labels)
    highest = "hpd" in options or bool(fit.number("hpd"))
    summaries = Summaries.of(parameters, draws.values, level, highest)
    state.r = {"summary": summaries.matrix()}
    layout = Layout() if "notable" in options else summaries.layout(Style.read(options, state))
    if "noheader" not in options:
        above = _header(fit, "nogroup" not in options)
        layout = replace(layout, title=str(fit.results["title"]), above=above)
    table = Table(**vars(replace(layout, footnotes=fit.notes)))
    return [*[Note(draws.summary)] * ("nomodelsummary" not in options), table]


def _as_likelihood(parameter: Parameter, label: str) -> Parameter:
    if parameter.column:
        return parameter
    return replace(
        parameter, label=label, section="" if label.startswith("var(e.") else parameter.section
    )


def _header(fit: Fit, with_groups: bool) -> tuple[Band | Layout, ...]:
    def count(label: str, key: str, indent: bool = False) -> list[Fact]:
        return [Fact(label, f"{fit.number(key):,.0f}", indent)] * (key in fit.results)

    def share(label: str, key: str, indent: bool = False) -> Fact:
        return Fact(label, general(float(f"{fit.number(key):.4g}"), 9), indent)

    several, metropolis = fit.number("nchains") > 1, fit.number("arate") < 1
    chains = count("Number of chains", "nchains") * several + count("MCMC iterations", "mcmciter")
    chains += count("Burn-in", "burnin") + count("MCMC sample size", "mcmcsize")
    method = "Gibbs and Metropolis–Hastings sampling" if metropolis else "Gibbs sampling"
    right = count("Number of obs", "N") + count("Uncensored", "N_unc", True)
    right += [share("Acceptance rate", "arate")] * metropolis
    right += [
        Fact("Efficiency:"),
        *(share(key, f"eff_{key}", True) for key in ("min", "avg", "max")),
    ]
    right.append(share("Max split R-hat", "Rc_max"))
    known = not math.isnan(marginal := fit.number("lml_lm"))
    left = [Fact(label, value, label == "Upper") for label, value in fit.facts]
    left += [Fact("Log marginal-likelihood", general(marginal, 10))] * known
    left = [Fact("")] * (len(right) - len(left)) + left
    groups = group_bands(fit) if with_groups and "ivars" in fit.results else []
    return Band((Fact(method),), tuple(chains)), *groups, Band(tuple(left), tuple(right))
