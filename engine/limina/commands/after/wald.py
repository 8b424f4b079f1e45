"""Show a Wald test and store its results: what `test`, `testparm` and `testnl` share."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general, parse_format
from limina.core.matrix import Matrix
from limina.estimation.variance.inference import Wald
from limina.fitting.result import Fit, Result
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table
from limina.postestimation.cautions import cautions, check_testable, wald_cautions
from limina.postestimation.hypotheses import Functions, adjusted_p

DF = Option("df", "use F or t, with this many residual degrees of freedom", "#")
MTEST = Option(
    "Mtest",
    "also test each restriction alone, adjusting the p-values or not",
    "bonferroni | holm | sidak | noadjust",
    bare=True,
)
NOSVYADJUST = Option("NOSVYadjust", "after svy, do not adjust F for the design")
ITERATE = Option("ITERate", "has no effect, and says so, as derivatives are exact", "#")
EXAMPLE = "sysuse nlswork\nquietly tobit ln_wage age grade i.race, ul(1.96)\n"
_STATISTIC, _PROBABILITY = parse_format("%8.2f"), parse_format("%9.4f")


def residual_df(options: Options, default: float | None) -> float | None:
    """`df()` if it is given."""
    return options.real("df", 1, 1e-2, 2e17) if "df" in options else default


def design_df(fit: Fit) -> float | None:
    """The degrees of freedom for what is not linear: a survey's, and no others."""
    return fit.df if fit.surveyed else None


def is_adjusted(fit: Fit, options: Options) -> bool:
    """Whether an F test is to be adjusted for a survey's design."""
    if not fit.surveyed:
        options.refuse(["nosvyadjust"], "is for estimates from svy")
    return fit.surveyed and "nosvyadjust" not in options


def wald_figures(test: Wald, df: float | None, adjusted: bool) -> tuple[float, float, float]:
    """χ² or F, the degrees of freedom of F's denominator, and p."""
    return (test.chi2, np.nan, test.p()) if df is None else test.against(df, adjusted)


def refuse_survey(fit: Fit, name: str, reason: str) -> None:
    if fit.surveyed:
        raise LiminaError(322, f"{name} is from svy, {reason}")


def parenthesized(text: Fragment) -> list[Fragment]:
    """The items of `(a) (b) ...`; any other text is one item."""
    if not re.fullmatch(r"(\(\0*\)\s*)+", text.outline):
        return [text]
    pairs = re.finditer(r"\(\0*\)", text.outline)
    return [text[pair.start() + 1 : pair.end() - 1].strip() for pair in pairs]


def iterate_note(options: Options) -> list[Note]:
    options.integer("iterate", 0, 1, 16_000)
    if "iterate" not in options:
        return []
    return [Note("(the derivatives are exact, so they need no iterations)")]


def listing(labels: Sequence[str]) -> list[str]:
    return [f" ({number:>2})  {label}" for number, label in enumerate(labels, 1)]


def report_test(
    state: State, functions: Functions, labels: Sequence[str], options: Options, df: float | None
) -> list[Output]:
    """The test that the functions are 0, by F if `df` is given and else by χ². Sets r()."""
    check_testable(functions, labels)
    test = functions.wald()
    dropped = [float(at + 1) for at in np.flatnonzero(~test.used)]
    name, adjusted = "chi2" if df is None else "F", is_adjusted(functions.fit, options)
    statistic, left, p = wald_figures(test, df, adjusted)
    results: dict[str, Result] = {name: statistic, "df": float(test.df), "p": p}
    results |= {} if df is None else {"df_r": left}
    results["drop"] = float(bool(dropped))
    results |= {f"dropped_{at}": number for at, number in enumerate(dropped, 1)}
    lines = listing(labels) + [f"       Constraint {number:.0f} dropped" for number in dropped]
    if functions.fit.surveyed and df is not None:
        lines = ["Adjusted Wald test" if adjusted else "Unadjusted Wald test", "", *lines]
    tables = []
    if "mtest" in options:
        table, results["mtest"] = _separately(functions, (statistic, test.df, p), options, df)
        tables.append(table)
    else:
        title = f"chi2({test.df:>3})" if df is None else f"F({test.df:>3}, {general(left, 9):>5})"
        lines += ["", f"{title:>20} ={_STATISTIC(statistic):>8}"]
        lines.append(f"{f'Prob > {name}':>20} ={_PROBABILITY(p):>10}")
    state.r = results
    notes = [*cautions(functions), *wald_cautions(functions, test)]
    return [Note("\n".join(lines)), *tables, *map(Note, notes)]


def _separately(
    functions: Functions, joint: tuple[float, ...], options: Options, df: float | None
) -> tuple[Table, Matrix]:
    """A test of each restriction, as a table and as r(mtest)."""
    method = options.choice("mtest", ["Bonferroni", "Holm", "Sidak", "NOADJust"], "noadjust")
    pairs = zip(functions.values, functions.variances, strict=True)
    tests = [Wald.of(np.array([value]), np.array([[variance]])) for value, variance in pairs]
    values = np.array([[test.chi2, test.df, test.p(df)] for test in tests])
    name = "chi2" if df is None else "F"
    names, note = [name, "df", "p"], "* Unadjusted p-values"
    if method != "noadjust":
        values = np.column_stack([values, adjusted_p(values[:, 2], method)])
        names, note = [*names, "adjusted_p"], f"* {method.title()}-adjusted p-values"
    labels = [f"({number})" for number in range(1, len(tests) + 1)]
    rows = [
        Row(label, (*row[:2], row[-1]), remark="*")
        for label, row in zip(labels, values, strict=True)
    ]
    rows += [RULE, Row("All", joint)]
    columns = (
        Column(name if df is None else f"F(df,{general(df, 9)})", "%9.2f", 12),
        Column("df", "%5.0f", 7),
        Column(f"p > {name}", "%6.4f"),
    )
    table = Table(columns, tuple(rows), footnotes=(note,), stub_width=6)
    return table, Matrix.of(values, columns=names)
