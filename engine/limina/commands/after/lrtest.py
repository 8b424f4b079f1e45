"""lrtest."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from limina.commands.after.criteria import criteria_table
from limina.commands.after.estimates.memory import directory, listed_fits
from limina.commands.after.wald import refuse_survey
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.estimation.variance.inference import chi2_p
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note, Output
from limina.reports.stored_results import stored_number, stored_results

DIR = Option("DIr", "also list the models")
TWO_MODELS = """sysuse nlswork
quietly tobit ln_wage age i.race, ul(1.96)
estimates store full
quietly tobit ln_wage age, ul(1.96)
estimates store small
"""


@dataclass(frozen=True)
class _Side:
    """One model, or several whose log likelihoods and parameters add up."""

    label: str
    fits: dict[str, Fit]

    def total(self, key: str) -> float:
        return sum(stored_number(fit, key) for fit in self.fits.values())

    def texts(self, key: str) -> set[str]:
        return {str(stored_results(fit).get(key, "")) for fit in self.fits.values()}

    @property
    def components(self) -> int:
        """The number of variances and covariances of random effects that were estimated."""
        return sum(
            parameter.status != "constrained"
            for fit in self.fits.values()
            if fit.model
            for parameter in fit.parameters[fit.model.random_place]
        )


@command(
    "lrtest",
    "postestimation",
    arguments="name | (names) [name | (names)]",
    options=(
        Option("STats", "also show the models' information criteria"),
        DIR,
        Option("Df", "the degrees of freedom, in place of the difference in e(rank)", "#"),
        Option("force", "test even if the models do not look comparable"),
    ),
    example=TWO_MODELS + "lrtest full small, stats",
)
def lrtest(state: State, call: Call) -> Outputs:
    """Test a model against one that is nested in it, by the ratio of their likelihoods."""
    options, sides = call.options, _sides(state, call.main)
    small, large = sorted(sides, key=lambda side: (side.total("rank"), side.total("ll")))
    fits = small.fits | large.fits
    for name, fit in fits.items():
        refuse_survey(fit, f"model {name}", "which has no true likelihood; use test")
        if math.isnan(fit.loglik + fit.rank):
            raise LiminaError(321, f"model {name} has no log likelihood")
    if "force" not in options and (doubt := _doubt(small, large)):
        raise LiminaError(498, f"{doubt}; option force tests them anyway")
    df = float(options.integer("df", 0, 1, 1e9)) or large.total("rank") - small.total("rank")
    if not df:
        raise LiminaError(498, "the models have equally many parameters, so neither is nested")
    chi2 = 2 * (large.total("ll") - small.total("ll"))
    p = chi2_p(chi2, df)
    lines = [
        "Likelihood-ratio test",
        f"Assumption: {small.label} nested within {large.label}",
        "",
        f"{f'LR chi2({df:.0f})':>11} = {chi2:6.2f}",
        f"Prob > chi2 = {p:6.4f}",
    ]
    outputs: list[Output] = [Note("\n".join(lines)), *map(Note, _cautions(small, large, chi2))]
    outputs += [criteria_table(state, fits)] if "stats" in options else []
    outputs += (
        directory(state, Call(call.line, Fragment.of(" ".join(fits)))) if "dir" in options else []
    )
    state.r = {"chi2": chi2, "df": df, "p": p}
    return outputs


def _sides(state: State, text: Fragment) -> list[_Side]:
    found = re.finditer(r"\(\0*\)|[^\s(]+", text.outline)
    words = [text[one.start() : one.end()] for one in found]
    if len(words) not in (1, 2):
        raise text.error(198, "name one or two models; parentheses join several into one")
    sides = []
    for word in [*words, Fragment.of(".")][:2]:
        names = word.inside()
        fits = dict(listed_fits(state, names)) if names else {word.text: state.named_fit(word)}
        sides.append(_Side(word.text, fits))
    return sides


def _doubt(small: _Side, large: _Side) -> str:
    """Why the test may not be valid; "" if nothing speaks against it."""
    for name, fit in (small.fits | large.fits).items():
        if fit.robust:
            return f"model {name} has robust standard errors, so its likelihood is in doubt"
        if stored_results(fit).get("wtype") == "pweight":
            return f"model {name} has sampling weights, so its likelihood is in doubt"
        if "cluster" in stored_results(fit):
            return f"model {name} was resampled by clusters, so its likelihood is in doubt"
        if fit.converged is False:
            return f"model {name} did not converge"
    commands = [{fit.command for fit in side.fits.values()} for side in (small, large)]
    if commands[0] != commands[1]:
        return "the models were fitted by different commands"
    for key, what in {"depvar": "outcomes", "wexp": "weights"}.items():
        if {*map(_squeezed, small.texts(key))} != {*map(_squeezed, large.texts(key))}:
            return f"the models have different {what}"
    if small.total("N") != large.total("N"):
        return f"the models have {small.total('N'):,.0f} and {large.total('N'):,.0f} observations"
    one, other = (
        np.sort(np.concatenate([fit.sample for fit in side.fits.values()]))
        for side in (small, large)
    )
    # Samples with no row in common may be of the same data, loaded twice.
    if np.isin(one, other).any() and not np.array_equal(one, other):
        return "the models were fitted on different observations"
    if any(abs(small.total(key) - large.total(key)) > 0 for key in ("N_lc", "N_rc")):
        return "the models censor different observations"
    null = large.total("ll_0")
    if len(small.fits | large.fits) == 2 and abs(small.total("ll_0") - null) > 1e-6 * abs(null):
        return "the models' constant-only log likelihoods differ"
    return ""


def _squeezed(text: str) -> str:
    return text.replace(" ", "")


def _cautions(small: _Side, large: _Side, chi2: float) -> list[str]:
    notes = []
    if chi2 < -1e-6:
        notes.append(
            "Warning: The smaller model fits better, so it cannot be nested in the other."
        )
    if large.components > small.components:
        notes.append("Note: If the null sets a variance to 0, this test is conservative.")
    for name, fit in (small.fits | large.fits).items():
        if any(parameter.undetermined for parameter in fit.parameters):
            notes.append(
                f"Warning: Model {name} has parameters that the data do not determine, and "
                "e(rank) leaves them out; df() sets the degrees of freedom."
            )
    return notes
