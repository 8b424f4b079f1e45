"""estimates compare: choose among models of the same data."""

from collections.abc import Iterable, Iterator

import numpy as np

from limina.commands.after.estimates.memory import listed_fits
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.simulating import drawn_seed
from limina.commands.progress import progress_bar
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.data.origin import row_positions
from limina.design.columns import Column as DesignColumn
from limina.design.frame import Frame
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.layout import RULE, Band, Cell, Column, Fact, Formatted, Row
from limina.output.table import Table
from limina.postestimation.checks.comparison import (
    MAX_FOLDS,
    Comparison,
    ComparisonRequest,
    Rivals,
)
from limina.postestimation.checks.folds import Clusters

_EXAMPLE = """sysuse nlswork
quietly tobit ln_wage age grade if idcode <= 500, ul(1.96)
estimates store censored
quietly churdle linear ln_wage age grade if idcode <= 500, select(age grade) ul(1.96)
estimates store hurdle
estimates compare censored hurdle, folds(5) cluster(idcode) dydx(grade) seed(1)"""


@command(
    "ESTimates COMPare",
    "postestimation",
    arguments="names",
    options=(
        Option("Folds", "the number of folds; 10 by default", "#"),
        Option("CLuster", "hold out these groups whole; by default the models' own", "varlist"),
        Option("dydx", "show these covariates' average effects on the mean", "varlist"),
        Option("seed", "as set seed", "#"),
        Option("NODOTS", "show no progress bar"),
    ),
    example=_EXAMPLE,
)
def compare(state: State, call: Call) -> Outputs:
    """Compare models of the same data by cross-validation, AIC and BIC, and what they predict."""
    options = call.options
    if not call.main:
        raise call.line.error(100, "name the stored estimates to compare, or type _all")
    rivals = Rivals(listed_fits(state, call.main))
    cluster, dydx = options.get("cluster"), options.get("dydx")
    request = ComparisonRequest(
        options.integer("folds", 10, 2, MAX_FOLDS),
        drawn_seed(state, options, "seed"),
        None if cluster is None else _clusters(state, rivals, cluster),
        () if dydx is None else _covariates(state, rivals, dydx),
        state.settings["dask"],
    )
    with progress_bar(state, "Folds", request.folds, "nodots" not in options) as advance:
        comparison = rivals.compare(request, advance)
    state.r = _results(comparison, request.folds)
    return [_table(comparison, request.folds)]


def _clusters(state: State, rivals: Rivals, text: Fragment) -> Clusters:
    if not (names := varlist(text, state.data.variables)):
        raise text.error(100, "cluster() needs a variable")
    places = row_positions(state.data.row_ids, rivals.row_ids)
    if (places < 0).any():
        raise text.error(459, "cluster() needs all the fitted rows, and the data have lost some")
    return Clusters.of(Frame.of(state.data, names).take(places), names)


def _covariates(state: State, rivals: Rivals, text: Fragment) -> list[str]:
    """The variables of dydx(). As in margins, `*` is every covariate, and `i.a` is `a`."""
    covariates = [name for model in rivals.models.values() for name in model.covariates]
    if not text.words():
        raise text.error(100, "dydx() needs a covariate")
    names = []
    for word in text.words():
        bare = word[2:] if word.text[:2] in ("i.", "c.") else word
        if bare.text in ("*", "_all"):
            names += covariates
        elif bare.text in covariates:
            names.append(bare.text)
        else:
            names += varlist(bare, state.data.variables)
    return list(dict.fromkeys(names))


def _results(comparison: Comparison, folds: int) -> dict[str, Result]:
    names, implied = comparison.names, comparison.implied
    figures = comparison.figures | implied.predicted
    results: dict[str, Result] = {
        "N": comparison.count,
        "N_scored": comparison.scored,
        "folds": float(folds),
        **implied.observed,
        "names": " ".join(names),
        "best": comparison.best,
        "S": Matrix.of(np.transpose(list(figures.values())), names, list(figures)),
    }
    if comparison.clusters.name:
        results["N_clust"] = float(comparison.clusters.count)
    if implied.effects:
        labels = [DesignColumn((part,)).name for part in implied.effects]
        estimates, errors = np.transpose(list(implied.effects.values()), (1, 2, 0))
        results["dydx"] = Matrix.of(estimates, names, labels)
        results["se_dydx"] = Matrix.of(errors, names, labels)
    return results


def _table(comparison: Comparison, folds: int) -> Table:
    clusters = comparison.clusters
    units = f"{clusters.count:,} clusters of {clusters.name}" if clusters.name else "observations"
    facts = [Fact("Number of obs", f"{comparison.count:,.0f}"), Fact("Folds", f"{folds:,}")]
    if round(comparison.scored) != round(comparison.count):
        facts.insert(1, Fact("Obs scored", f"{comparison.scored:,.0f}"))
    reading = (
        f"Note: The log score is the log likelihood of held-out data, and {comparison.best} has "
        "the highest. A difference within two standard errors of 0 may be chance. The folds and "
        f"the standard errors take {units} as independent."
    )
    if comparison.implied.effects:
        reading += " The effects, though, have each model's own variance."
    return Table(
        (Column("Observed"), *(Column(name, width=12) for name in comparison.names)),
        tuple(_rows(comparison)),
        title="Comparison of models",
        above=(Band(right=tuple(facts)),),
        footnotes=(reading, *comparison.notes),
    )


def _rows(comparison: Comparison) -> Iterator[Row]:
    figures, implied = comparison.figures, comparison.implied
    others = np.where(np.array(comparison.names) == comparison.best, np.nan, 1.0)
    yield Row("Log likelihood", _cells(figures["ll"], "%12.2f"))
    yield Row("Parameters", _cells(figures["df"], "%9.0f"))
    yield Row("AIC", _cells(figures["AIC"], "%12.2f"))
    yield Row("BIC", _cells(figures["BIC"], "%12.2f"))
    yield RULE
    yield Row("Log score", _cells(figures["score"], "%12.2f"))
    yield Row("Difference", _cells(figures["diff"] * others, "%12.2f"))
    yield Row("Std. err.", _cells(figures["se_diff"] * others, "%12.2f"))
    yield RULE
    lower = "Share at 0" if implied.lower_is_zero else "Share at ll"
    labels = {"mean": "Mean", "share_ll": lower, "share_ul": "Share at ul"}
    for key, predicted in implied.predicted.items():
        shown = "%9.0g" if key == "mean" else "%9.4f"
        yield Row(labels[key], _cells([implied.observed[key], *predicted], shown)[1:])
    if implied.effects:
        yield RULE
        yield Row("dy/dx of the mean", kind="section")
    for part, (estimates, errors) in implied.effects.items():
        label = DesignColumn((part,)).name
        yield Row(label, _cells(estimates, "%9.0g"))
        yield Row("Std. err.", _cells(errors, "%9.0g"), key=(f"Std. err. of {label}",))


def _cells(values: Iterable[float], shown: str) -> tuple[Cell, ...]:
    """A blank under "Observed", and then the values. A missing one is blank too."""
    return None, *(None if np.isnan(value) else Formatted(value, shown) for value in values)
