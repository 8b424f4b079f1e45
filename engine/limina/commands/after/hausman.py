"""hausman."""

from __future__ import annotations

import math

import numpy as np

from limina.commands.after.wald import convergence_warnings, refuse_survey
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE, Name, equations, find_all
from limina.estimation.variance.factored import Factored
from limina.estimation.variance.inference import chi2_p
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.numbers import integer
from limina.language.options import Option, Options
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.postestimation.joint import Hausman
from limina.reports.stored_results import stored_number, stored_results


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
    one, other = fits = [state.named_fit(word) for word in words]
    for word, fit in zip(words, fits, strict=True):
        refuse_survey(fit, f"model {word}", "under which no estimator is efficient; use suest")
        kind = "resampled" if "N_reps" in stored_results(fit) else "robust"
        if (kind == "resampled" or fit.robust) and ("force" not in options):
            message = f"has {kind} standard errors; use suest, or option force to test anyway"
            raise word.error(198, f"model {word} {message}")
    left, right, notes = _compared(one, other, options)
    scales = _scales(one, other, options)
    consistent, efficient = (
        Factored(fit.variance.outer[rows], scale * fit.variance.inner)
        for fit, rows, scale in zip(fits, (left, right), scales, strict=True)
    )
    test = Hausman.of(one.b[left] - other.b[right], consistent, efficient)
    if not test.rank:
        raise call.main.error(498, "the two models have the same variance; there is no test")
    df = float(options.integer("df", test.rank, 1, 1e9))
    p = chi2_p(test.chi2, df) if test.chi2 >= 0 else math.nan
    state.r = {"chi2": test.chi2, "df": df, "p": p, "rank": float(test.rank)}
    excess = np.diag(consistent.matrix() - efficient.matrix())
    errors = np.sqrt(np.where(excess < 0, np.nan, excess))
    rows, several = [], len(equations(one.names[at] for at in left)) > 1
    for at, paired, error in zip(left, right, errors, strict=True):
        b, name = (float(one.b[at]), float(other.b[paired])), one.names[at]
        rows.append(Row(str(name) if several else name.name, (*b, b[0] - b[1], float(error))))
    columns = (
        Column(options.text("tconsistent", words[0].text), over="(b)", width=13),
        Column(options.text("tefficient", words[1].text), over="(B)", width=13),
        Column("Difference", over="(b-B)", width=16),
        Column("Std. err.", over="sqrt(diag(V_b-V_B))", width=22, nudge=-5),
    )
    footnotes = (
        f"b is consistent under H0 and Ha; it is from {one.command}.",
        f"B is efficient under H0 and inconsistent under Ha; it is from {other.command}.",
        "",
        "Test of H0: Difference in coefficients not systematic",
        f"{f'chi2({df:.0f})':>11} = {test.chi2:6.2f}",
        f"Prob > chi2 = {'.' if math.isnan(p) else f'{p:6.4f}'}",
        *_cautions(test, len(left)),
        *notes,
        *dict.fromkeys(convergence_warnings(one) + convergence_warnings(other)),
    )
    return [Table(columns, tuple(rows), footnotes=footnotes)]


def _compared(one: Fit, other: Fit, options: Options) -> tuple[list[int], list[int], list[str]]:
    """The positions in each fit of the coefficients that both estimate, and notes on the rest."""
    left, right, notes = [], [], []
    for first, second in _paired_equations(one, other, options):
        for at, (equation, name) in enumerate(one.names):
            if equation != first or (name == "_cons" and "constant" not in options):
                continue
            found = find_all(other.names, Name(second, name))
            for paired in [k for k in found if other.names[k].equation == second][:1]:
                both = one.parameters[at], other.parameters[paired]
                bases = {bool(p.column and p.column.omission == "base") for p in both}
                if len(bases) > 1:
                    raise LiminaError(322, f"{name} is the base level in only one of the models")
                estimated = one.V[at, at] > 0 and other.V[paired, paired] > 0
                if estimated and not any(parameter.undetermined for parameter in both):
                    left.append(at)
                    right.append(paired)
                elif bases == {False}:
                    notes.append(f"Note: {name} is left out, as not both models estimate it.")
    if not left:
        raise LiminaError(498, "the models have no estimated coefficients in common")
    return left, right, notes


def _paired_equations(one: Fit, other: Fit, options: Options) -> list[tuple[str, str]]:
    first, second = equations(one.names), equations(other.names)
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


def _scales(one: Fit, other: Fit, options: Options) -> tuple[float, float]:
    """What each variance is multiplied by, so that both rest on one error variance."""
    choice = options.one_of("sigmamore", "sigmaless")
    if choice is None:
        return 1.0, 1.0
    sigmas = [
        np.fmax(stored_number(fit, "sigma"), stored_number(fit, "rmse")) for fit in (one, other)
    ]
    if not (sigmas[0] > 0 and sigmas[1] > 0):
        raise options.at(choice).error(198, f"{choice} needs e(sigma) or e(rmse) of both models")
    ratio = float(sigmas[1] / sigmas[0]) ** 2
    return (ratio, 1.0) if choice == "sigmamore" else (1.0, 1 / ratio)


def _cautions(test: Hausman, count: int) -> list[str]:
    notes = [f"Note: V_b-V_B has rank {test.rank}, for {count} coefficients."] * (
        test.rank < count
    )
    if test.chi2 < 0:
        return [*notes, "Warning: chi2 < 0, so the test's assumptions fail; suest needs fewer."]
    return notes + ["Note: V_b-V_B is not positive definite."] * (not test.positive)
