"""estat firststage, estat endogenous and estat overid."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.design.columns import Column as DesignColumn
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note, Output
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.postestimation.details import detail_number
from limina.postestimation.instrument_tests import Diagnostics, Statistic

_NONROBUST = Option("forcenonrobust", "take the errors to be i.i.d., whatever the fit's vce()")
_WEIGHTS = Option("forceweights", "changes nothing: the tests always use the fit's weights")
_EXAMPLE = "sysuse nlswork\nquietly ivregress 2sls ln_wage age (tenure = union south)\nestat "


def _diagnostics(state: State, call: Call) -> Diagnostics:
    fit, classical = state.active_fit(), "forcenonrobust" in call.options
    diagnostics = Diagnostics.of(fit, classical)
    if not (classical or math.isnan(fit.n_replicates)):
        advice = "refit with vce(robust) or vce(cluster), or add forcenonrobust"
        raise LiminaError(322, f"these tests have no {fit.vce} form; {advice}")
    return diagnostics


@command(
    "estat FIRSTstage",
    "postestimation",
    options=(Option("all", "changes nothing: all the statistics are always shown"), _NONROBUST),
    example=_EXAMPLE + "firststage",
)
def estat_firststage(state: State, call: Call) -> Outputs:
    """Show how strongly the excluded instruments predict each endogenous regressor."""
    diagnostics = _diagnostics(state, call)
    stages, robust = diagnostics.stages, diagnostics.vce.sandwich
    names, figures = [stage.name for stage in stages], []
    for stage, partial in zip(stages, diagnostics.partial_r2(), strict=True):
        fit = diagnostics.first_stage_fit(stage)
        r2, adjusted = (detail_number(fit, key) for key in ("r2", "r2_a"))
        test = Statistic(stage.f, stage.df, stage.residual_df)
        f = stage.f if math.isfinite(stage.f) else np.nan
        figures.append((r2, adjusted, float(partial), f, stage.df, stage.residual_df, test.p))
    columns = (
        Column("R-sq.", "%6.4f"),
        Column("R-sq.", "%6.4f", over="Adjusted"),
        Column("R-sq.", "%6.4f", over="Partial"),
        Column(
            f"F({stages[0].df:.0f},{stages[0].residual_df:.0f})", width=14, over="Robust" * robust
        ),
        Column("Prob > F", "%6.4f"),
    )
    rows = tuple(Row(name, (*one[:4], one[-1])) for name, one in zip(names, figures, strict=True))
    title, notes = "First-stage regression summary statistics", _cluster_note(diagnostics)
    outputs: list[Output] = [Table(columns, rows, "Variable", title=title, footnotes=notes)]
    headings = ["r2", "r2_a", "r2_partial", "F", "df", "df_r", "p"]
    results: dict[str, Result] = {"singleresults": Matrix.of(figures, names, headings)}
    if len(stages) > 1:
        shea = np.column_stack(diagnostics.shea_r2())
        results["multiresults"] = Matrix.of(shea, names, ["r2_shea", "r2_shea_a"])
        pair = Column("Partial R-sq.", "%6.4f", 16), Column("Adjusted", "%6.4f")
        rows = tuple(map(Row, names, map(tuple, shea.tolist())))
        outputs.append(Table(pair, rows, "Variable", title="Shea's partial R-squared"))
    if not robust:
        results["mineig"] = (least := diagnostics.minimum_eigenvalue())
        outputs.append(Note(f"Minimum eigenvalue statistic = {general(least, 8)}"))
    state.r = results
    return outputs


@command(
    "estat ENDOGenous",
    "postestimation",
    arguments="[varlist]",
    options=(_NONROBUST, _WEIGHTS),
    example=_EXAMPLE + "endogenous",
)
def estat_endogenous(state: State, call: Call) -> Outputs:
    """Test whether the regressors that were instrumented are in fact exogenous."""
    diagnostics = _diagnostics(state, call)
    tested = _tested(call.main, diagnostics.endogenous)
    if not diagnostics.vce.sandwich:
        durbin, wu = diagnostics.durbin_and_wu(tested)
        tests = {"Durbin (score)": durbin, "Wu-Hausman": wu}
        results = _results(durbin=durbin, wu=wu)
        results["wudf_r"] = float(wu.residual_df or np.nan)
    elif len(tested) < len(diagnostics.endogenous):
        raise call.main.error(198, "the robust tests are of all the endogenous regressors at once")
    else:
        f = diagnostics.endogeneity_regression()
        tests, results = {"Robust regression": f}, _results(regF=f)
        results |= {"regFdf_n": f.df, "regFdf_d": float(f.residual_df or np.nan)}
        if diagnostics.vce.clusters is None:
            score = diagnostics.endogeneity_score()
            tests, results = {"Robust score": score, **tests}, results | _results(r_score=score)
    state.r = dict(results)
    names = ", ".join(column.plain_name for column in tested)
    null = f"H0: {names} {'is' if len(tested) == 1 else 'are'} exogenous"
    return [_table("Tests of endogeneity", null, tests, diagnostics)]


@command(
    "estat OVERid", "postestimation", options=(_NONROBUST, _WEIGHTS), example=_EXAMPLE + "overid"
)
def estat_overid(state: State, call: Call) -> Outputs:
    """Test the overidentifying restrictions: that the instruments agree with one another."""
    diagnostics = _diagnostics(state, call)
    if diagnostics.vce.sandwich:
        score = diagnostics.overidentification_score()
        tests, state.r = {"Robust score": score}, dict(_results(score=score))
    else:
        sargan, basmann = diagnostics.sargan_and_basmann()
        tests = {"Sargan (score)": sargan, "Basmann": basmann}
        state.r = dict(_results(sargan=sargan, basmann=basmann))
    null = "H0: The instruments are uncorrelated with the error"
    return [_table("Tests of overidentifying restrictions", null, tests, diagnostics)]


def _tested(text: Fragment, endogenous: list[DesignColumn]) -> list[DesignColumn]:
    """The endogenous regressors that are named, as columns or as whole terms; by default, all."""
    tested = []
    for word in text.words():
        name = word.text.removeprefix("i.")
        if not (found := [one for one in endogenous if name in (one.plain_name, one.term)]):
            raise word.error(498, f"{word} is not one of the endogenous regressors")
        tested += found
    return list(dict.fromkeys(tested)) or endogenous


def _results(**tests: Statistic) -> dict[str, float]:
    """r() for tests that have the same degrees of freedom."""
    results: dict[str, float] = {}
    for name, test in tests.items():
        results |= {name: test.value, f"p_{name}": test.p, "df": test.df}
    return results


def _table(title: str, null: str, tests: Mapping[str, Statistic], of: Diagnostics) -> Table:
    rows = []
    for label, test in tests.items():
        kind = f"chi2({test.df:.0f})"
        if test.residual_df is not None:
            kind = f"F({test.df:.0f},{test.residual_df:.0f})"
        rows.append(Row(f"{label} {kind}", (test.value, test.p)))
    columns, width = (Column("Statistic"), Column("p", "%6.4f")), max(len(r.label) for r in rows)
    notes = (null, *_cluster_note(of))
    return Table(columns, tuple(rows), "Test", title=title, footnotes=notes, stub_width=width)


def _cluster_note(diagnostics: Diagnostics) -> tuple[str, ...]:
    fit = diagnostics.fit
    note = f"(Adjusted for {fit.n_clusters:,.0f} clusters in {fit.cluster})"
    return () if diagnostics.vce.clusters is None else (note,)
