"""lrtest."""

from __future__ import annotations

import re

from limina.commands.after.criteria import criteria_table
from limina.commands.after.estimates.memory import directory, listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note, Output
from limina.postestimation.likelihood_ratio import (
    Hypothesis,
    by_size,
    likelihood_ratio,
    ratio_cautions,
    why_not_comparable,
)

DIR = Option("DIr", "also list the models")
TWO_MODELS = """sysuse nlswork
quietly tobit ln_wage age i.race, ul(1.96)
estimates store full
quietly tobit ln_wage age, ul(1.96)
estimates store small
"""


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
    small, large = by_size(sides)
    fits = {**small.fits, **large.fits}
    if "force" not in options and (doubt := why_not_comparable(small, large)):
        raise LiminaError(498, f"{doubt}; option force tests them anyway")
    given_df = float(options.integer("df", 0, 1, 1e9)) if "df" in options else None
    test = likelihood_ratio(small, large, given_df)
    chi2, df, p = test.chi2, test.df, test.p
    lines = [
        "Likelihood-ratio test",
        f"Assumption: {small.label} nested within {large.label}",
        "",
        f"{f'LR chi2({df:.0f})':>11} = {chi2:6.2f}",
        f"Prob > chi2 = {p:6.4f}",
    ]
    outputs: list[Output] = [
        Note("\n".join(lines)),
        *map(Note, ratio_cautions(small, large, chi2)),
    ]
    if "stats" in options:
        outputs.append(criteria_table(state, fits))
    if "dir" in options:
        outputs += directory(state, Call(call.line, Fragment.of(" ".join(fits))))
    state.r = {"chi2": chi2, "df": df, "p": p}
    return outputs


def _sides(state: State, text: Fragment) -> list[Hypothesis]:
    found = re.finditer(r"\(\0*\)|[^\s(]+", text.outline)
    words = [text[match.start() : match.end()] for match in found]
    if len(words) not in (1, 2):
        raise text.error(198, "name one or two models; parentheses join several into one")
    sides = []
    for word in [*words, Fragment.of(".")][:2]:
        names = word.inside()
        fits = dict(listed_fits(state, names)) if names else {word.text: state.named_fit(word)}
        sides.append(Hypothesis(word.text, fits))
    return sides
