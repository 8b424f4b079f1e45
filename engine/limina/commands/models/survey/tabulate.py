"""svy: tabulate. Each entry of its table, margins included, is a total or a ratio of totals."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, Prefix, command
from limina.commands.interpreter import Alert
from limina.commands.models.means import fitted_means
from limina.commands.models.shared.options import LEVEL
from limina.commands.models.shared.style import read_style
from limina.commands.models.survey.sample import declared_design, read_survey
from limina.commands.models.survey.svyset import EXAMPLE
from limina.commands.reports.summaries.levels import Levels
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import parse_format
from limina.core.matrix import Matrix
from limina.core.threads import serial_blas
from limina.data import association
from limina.data.dataset import Variable
from limina.data.survey import design_variables, weight_variables
from limina.design.terms import Atom
from limina.fitting.means import Means
from limina.fitting.result import Fit, Result
from limina.language.options import Option, Options
from limina.language.varlist import varlist
from limina.output.layout import GAP, RULE, Cell, Column, Formatted, Row
from limina.output.table import Table
from limina.reports.fit_table import fit_table

MAX_CELLS = 400
_TITLE = "Survey: Tabulation"
_ALL = -1  # in place of a row's or a column's number, their total
_ITEMS = {"count": "Weighted count", "cell": "Cell", "row": "Row", "column": "Column"}
_OPTIONS = (
    Option("CELl", "each cell's share of the whole, as is the default"),
    Option("COUnt", "weighted counts"),
    Option("row", "shares within each row"),
    Option("COLumn", "shares within each column"),
    Option("se", "standard errors"),
    Option("ci", "confidence intervals, which for shares are made on the logit scale"),
    Option("obs", "the number of observations"),
    Option("PERcent", "show percentages; the stored results are still proportions"),
    Option("PROPortion", "show proportions, as is the default"),
    Option("PEArson", "Pearson's test with the Rao–Scott correction, as is the default"),
    Option("MISSing", "treat missing values like any others"),
    Option("NOLABel", "show numbers in place of their value labels"),
    Option("NOMARGinals", "hide the totals"),
    Option("FORmat", "the format of the estimates", "%fmt"),
    Option("CELLWidth", "accepted; the cells are as wide as they need to be", "#"),
    Option("STUBWidth", "accepted; the labels are as wide as they need to be", "#"),
    LEVEL,
)


@dataclass(frozen=True, eq=False)
class _Crossing:
    """The rows and columns of the table. A one-way table has a single column."""

    state: State
    call: Call
    ids: Ints  # (2, observations): the row and column of each; below 0 outside the table
    absent: Floats  # for each observation, missing if it has a missing value and otherwise 0

    def indicator(self, row: int, column: int) -> Floats:
        rows, columns = self.ids
        in_row = rows >= 0 if row == _ALL else rows == row
        return (in_row & (columns >= 0 if column == _ALL else columns == column)) + self.absent

    def fit(self, item: str, places: dict[str, tuple[int, int]]) -> Fit:
        """Estimate the count or share at each place, under the name that `places` gives it."""
        data, ratios, terms = self.state.data, [], []
        for name, (row, column) in places.items():
            whole = (row if item == "row" else _ALL, column if item == "column" else _ALL)
            top, bottom = f"__{name}", "__of_{}_{}".format(*(at + 1 for at in whole))
            data = data.with_variable(top, Variable.of(self.indicator(row, column)))
            if bottom not in data.variables:
                data = data.with_variable(bottom, Variable.of(self.indicator(*whole)))
            terms.append((Atom(top),))
            ratios.append((name, bottom))
        means = Means("total" if item == "count" else "ratio", tuple(terms), (), tuple(ratios))
        with serial_blas():
            return fitted_means(replace(self.state, data=data), self.call, means)


@command(
    "svytab",
    "survey",
    arguments="varname [varname]",
    qualifiers=("if", "in"),
    options=_OPTIONS,
    estimates=True,
    example=EXAMPLE + "svy: tabulate race south, row se percent\nsvytab race",
)
def svytab(state: State, call: Call) -> Outputs:
    """Tabulate one or two variables under the survey design; usually typed as svy: tabulate."""
    options, names = call.options, varlist(call.main, state.data.variables)
    if not 1 <= len(names) <= 2:
        raise (call.main or call.line).error(103 if names else 100, "name one variable or two")
    if call.prefix and call.prefix.name != "svy":
        raise call.line.error(322, f"this cannot follow {call.prefix.name}")
    usual = Prefix("svy", declared_design(state.data)["vce"], Options(), call.line)
    call, style = replace(call, prefix=call.prefix or usual), read_style(options, state)
    options.one_of("percent", "proportion")
    if len(names) == 1:
        options.refuse(["row", "column", "pearson"], "is for a two-way table")
    items = [item for item in _ITEMS if item in options] or ["cell"]
    if len(items) > 1:
        options.refuse(["se", "ci"], "needs just one of cell, count, row and column")
    levels, crossing = _cross(state, call, names)
    shape = (len(levels[0]), len(levels[1]) if levels[1:] else 1)
    between = "_" if max(shape) > 9 else ""
    cells = {f"p{i + 1}{between}{j + 1}": (i, j) for i, j in np.ndindex(shape)}
    totals = [] if "nomarginals" in options else [_ALL]
    rows, columns = (
        [*range(shape[0]), *totals],
        [*range(shape[1]), *(totals if levels[1:] else [])],
    )
    places = {f"p{i + 1}_{j + 1}": (i, j) for i in rows for j in columns}
    lines: dict[str, list[Cell]] = {}
    for item in items:
        lines |= _entries(crossing.fit(item, places), item, options, style.level)
    if "obs" in options:
        counts = (np.nansum(crossing.indicator(*place)) for place in places.values())
        lines["Number of observations"] = [Formatted(count, "%12.0fc") for count in counts]
    shares = crossing.fit("cell", cells)
    results, test = _results(shares, levels, crossing, shape)
    fit = crossing.fit(items[0], cells) if len(items) == 1 and items != ["cell"] else shares
    state.fit, state.r = (
        replace(fit.amended(results, notes=()), command="tabulate", title=_TITLE),
        {},
    )
    body: list[Row] = []
    for at, row in enumerate(rows):
        body += [RULE] if row == _ALL else [GAP] if at and len(lines) > 1 else []
        for number, line in enumerate(lines.values()):
            label = "" if number else "Total" if row == _ALL else levels[0].texts[row]
            body.append(Row(label, tuple(line[at * len(columns) : (at + 1) * len(columns)])))
    headings = [*levels[1].texts, "Total"][: len(columns)] if levels[1:] else ["Estimate"]
    table = Table(
        tuple(map(Column, headings)),
        tuple(body),
        levels[0].heading,
        _TITLE,
        fit_table(fit, style).above,
        footnotes=(f"Key: {'; '.join(lines)}", *test, *fit.warnings),
        spanner=levels[1].heading if levels[1:] else "",
    )
    return [table, *map(Alert, fit.warnings if state.quiet else ())]


def _cross(state: State, call: Call, names: list[str]) -> tuple[list[Levels], _Crossing]:
    """The values that occur in the subpopulation with some weight, and each observation's."""
    assert call.prefix is not None
    data, survey = state.data, read_survey(state, call.prefix.options)
    required = [] if "missing" in call.options else names
    used = Selection.of(state, call).complete(*required, *design_variables(survey.declared))
    inside = np.ones(len(data), bool) if survey.subpopulation is None else survey.subpopulation
    for name in weight_variables(survey.declared):
        inside = inside & (data.numbers(name) != 0)
    used = replace(used, rows=used.rows[inside[used.rows]])
    if not len(used):
        raise LiminaError(2000, "no observations")
    levels = [Levels.of(used, name, call.main, "nolabel" not in call.options) for name in names]
    if np.prod([len(values) for values in levels]) > MAX_CELLS:
        raise call.main.error(134, f"too many values: the limit is {MAX_CELLS} cells")
    ids, absent = np.full((2, len(data)), -1, np.intp), np.zeros(len(data))
    ids[0, used.rows], ids[1, used.rows] = levels[0].ids, levels[1].ids if levels[1:] else 0
    for name in required:
        absent[data.variable(name).missing] = np.nan
    return levels, _Crossing(state, replace(call, options=Options()), ids, absent)


def _entries(fit: Fit, item: str, options: Options, level: float) -> dict[str, list[Cell]]:
    """The estimates, and any standard errors and intervals, under their names in the key."""
    is_share, percent = item != "count", "percent" in options
    scale, name = 100 if is_share and percent else 1, _ITEMS[item]
    usual = "%14.0fc" if not is_share else "%9.2f" if percent else "%9.4f"
    form = str(options.get("format") or usual)
    if parse_format(form).kind == "s":
        raise options.at("format").error(120, f"{form} is not a format for numbers")
    name += (" percentage" if percent else " proportion") if is_share else ""
    b, errors = fit.b, fit.standard_errors
    lines: dict[str, list[Cell]] = {name: [Formatted(scale * value, form) for value in b]}
    if "se" in options:
        lines["(standard error)"] = [Formatted(scale * se, form, "(", ")") for se in errors]
    if "ci" in options:
        tail = 0.5 + level / 200
        critical = special.stdtrit(fit.df, tail) if fit.df else special.ndtri(tail)
        reach = np.outer([-critical, critical], errors)
        with np.errstate(all="ignore"):  # a share of 0 or 1 has no interval
            ends = (
                special.expit(special.logit(b) + reach / (b * (1 - b))) if is_share else b + reach
            )
        lines[f"[{level:g}% confidence interval]"] = [
            Formatted(low, form, "[", "]", upper=high, between=", ") if low < high else None
            for low, high in scale * ends.T
        ]
    return lines


def _results(
    fit: Fit, levels: list[Levels], crossing: _Crossing, shape: tuple[int, int]
) -> tuple[dict[str, Result], list[str]]:
    """The results for e(), from the fit of the cells' shares, and the lines on the test."""
    shares = fit.b.reshape(shape)
    counts = np.array([np.nansum(crossing.indicator(*cell)) for cell in np.ndindex(shape)])
    results: dict[str, Result] = {"r": float(shape[0]), "c": float(shape[1])}
    results |= {"Prop": Matrix.of(shares), "ObsSub": Matrix.of(counts.reshape(shape))}
    if "subpop" not in fit.details:
        results["Obs"] = results.pop("ObsSub")
    results["varlist"] = " ".join(values.name for values in levels)
    for side, values in zip(("Row", "Col"), levels, strict=False):
        results[f"{side.lower()}var"] = values.name
        is_string = crossing.state.data.variable(values.name).is_string
        results[side] = Matrix.of(np.arange(1.0, len(values) + 1) if is_string else values.values)
    if min(shape) < 2:
        return results, []
    chi2 = fit.nobs * float(association.pearson_terms(shares).sum())
    f, df1, df2, p = association.rao_scott(shares, fit.V, fit.df or np.inf)
    df2 = df2 if np.isfinite(df2) else np.nan
    results |= {"cun_Pear": chi2, "F_Pear": f, "df1_Pear": df1, "df2_Pear": df2, "p_Pear": p}
    f_text, df1_text, df2_text, p_text = (
        parse_format(f"%20.{places}f")(value).strip()
        for value, places in ((f, 4), (df1, 2), (df2, 2), (p, 4))
    )
    return results, [
        f"Pearson: Uncorrected chi2({(shape[0] - 1) * (shape[1] - 1)}) = {chi2:.4f}",
        f"Design-based F({df1_text}, {df2_text}) = {f_text}   P = {p_text}",
    ]
