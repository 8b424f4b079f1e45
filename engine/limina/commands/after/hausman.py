"""hausman."""

from __future__ import annotations

import math

import numpy as np

from limina.commands.after.wald import refuse_survey
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.parameter_names import FREE, equations
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.numbers import integer
from limina.language.options import Option, Options
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.postestimation.cautions import convergence_warnings
from limina.postestimation.hausman import (
    HausmanTest,
    SharedCoefficients,
    common_variance_scales,
    hausman_test,
    shared_coefficients,
)


@command(
    "hausman",
    "postestimation",
    arguments="consistent [efficient]",
    options=(
        Option("Constant", "compare the constants too"),
        Option("Alleqs", "compare all the equations of the same name, not only the first"),
        Option("SKipeqs", "as alleqs, but leave out these equations", "names"),
        Option("EQuations", "compare these pairs of equations, by number", "1:1, 2:2, ..."),
        Option("SIGmamore", "base both variances on the efficient model's error variance"),
        Option("SIGMALess", "base both variances on the consistent model's error variance"),
        Option("force", "test even with robust standard errors"),
        Option("df", "the degrees of freedom, in place of the rank of V_b - V_B", "#"),
        Option("TCONsistent", "heading of the consistent model's column", "text"),
        Option("TEFFicient", "heading of the efficient model's column", "text"),
    ),
    example="sysuse nlswork\nquietly truncreg ln_wage age grade, ul(1.96)\n"
    "estimates store truncated\nquietly tobit ln_wage age grade, ul(1.96)\nhausman truncated .",
)
def hausman(state: State, call: Call) -> Outputs:
    """Test whether a consistent and an efficient estimator differ by more than chance."""
    options, words = call.options, call.main.words()
    if len(words) not in (1, 2):
        raise call.main.error(198, "name the consistent model, and then the efficient one")
    words = [*words, Fragment.of(".")][:2]
    consistent, efficient = fits = [state.named_fit(word) for word in words]
    for word, fit in zip(words, fits, strict=True):
        refuse_survey(fit, f"model {word}", "under which no estimator is efficient; use suest")
        kind = "robust" if math.isnan(fit.n_replicates) else "resampled"
        if (kind == "resampled" or fit.robust) and ("force" not in options):
            message = f"has {kind} standard errors; use suest, or option force to test anyway"
            raise word.error(198, f"model {word} {message}")
    pairs = _paired_equations(consistent, efficient, options)
    shared = shared_coefficients(consistent, efficient, pairs, "constant" in options)
    test = hausman_test(consistent, efficient, shared, _scales(consistent, efficient, options))
    if not test.rank:
        raise call.main.error(498, "the two models have the same variance; there is no test")
    df = float(options.integer("df", test.rank, 1, 1e9))
    p = test.p(df)
    state.r = {"chi2": test.chi2, "df": df, "p": p, "rank": float(test.rank)}
    names = [consistent.names[at] for at in shared.consistent]
    labels = [str(name) if len(equations(names)) > 1 else name.name for name in names]
    figures = [
        consistent.b[shared.consistent],
        efficient.b[shared.efficient],
        test.differences,
        test.errors,
    ]
    rows = map(Row, labels, map(tuple, np.column_stack(figures).tolist()))
    columns = (
        Column(options.text("tconsistent", words[0].text), over="(b)", width=13),
        Column(options.text("tefficient", words[1].text), over="(B)", width=13),
        Column("Difference", over="(b-B)", width=16),
        Column("Std. err.", over="sqrt(diag(V_b-V_B))", width=22, nudge=-5),
    )
    footnotes = (
        f"b is consistent under H0 and Ha; it is from {consistent.command}.",
        f"B is efficient under H0 and inconsistent under Ha; it is from {efficient.command}.",
        "",
        "Test of H0: Difference in coefficients not systematic",
        f"{f'chi2({df:.0f})':>11} = {test.chi2:6.2f}",
        f"Prob > chi2 = {'.' if math.isnan(p) else f'{p:6.4f}'}",
        *_cautions(test, shared),
        *dict.fromkeys(convergence_warnings(consistent) + convergence_warnings(efficient)),
    )
    return [Table(columns, tuple(rows), footnotes=footnotes)]


def _paired_equations(consistent: Fit, efficient: Fit, options: Options) -> list[tuple[str, str]]:
    first, second = equations(consistent.names), equations(efficient.names)
    if (text := options.get("equations")) is not None:
        options.refuse(["alleqs", "skipeqs"], "cannot be combined with equations()")
        pairs = []
        for item in text.split(","):
            numbers = item.split(":")
            if len(numbers) != 2:
                raise item.error(198, "equations() takes pairs of numbers, as in 1:1, 2:2")
            a, b = (
                known[integer(number, "an equation's number", 1, len(known)) - 1]
                for number, known in zip(numbers, (first, second), strict=True)
            )
            pairs.append((a, b))
        return list(dict.fromkeys(pairs))
    if "alleqs" not in options and "skipeqs" not in options:
        return [(first[0], second[0])]
    skipped = (options.get("skipeqs") or Fragment.of("")).words()
    for word in skipped:
        if word.text not in first + second:
            raise word.error(303, f"equation {word} not found; {FREE} names the free parameters")
    pairs = [(name, name) for name in first if name in second]
    if bool(first[0]) != bool(second[0]):  # as after regress, whose one equation has no name
        pairs.insert(0, (first[0], second[0]))
    return [pair for pair in pairs if not {word.text for word in skipped} & set(pair)]


def _scales(consistent: Fit, efficient: Fit, options: Options) -> tuple[float, float]:
    """What each variance is multiplied by, under sigmamore or sigmaless."""
    choice = options.one_of("sigmamore", "sigmaless")
    if choice is None:
        return 1.0, 1.0
    scales = common_variance_scales(
        consistent, efficient, "efficient" if choice == "sigmamore" else "consistent"
    )
    if scales is None:
        raise options.at(choice).error(198, f"{choice} needs e(sigma) or e(rmse) of both models")
    return scales


def _cautions(test: HausmanTest, shared: SharedCoefficients) -> list[str]:
    notes, count = [], len(test.differences)
    if test.rank < count:
        notes.append(f"Note: V_b-V_B has rank {test.rank}, for {count} coefficients.")
    if test.chi2 < 0:
        notes.append("Warning: chi2 < 0, so the test's assumptions fail; suest needs fewer.")
    elif not test.positive_definite:
        notes.append("Note: V_b-V_B is not positive definite.")
    for name in shared.left_out:
        notes.append(f"Note: {name} is left out, as not both models estimate it.")
    return notes
