"""A fitted model, as Python users meet it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from limina.api import hypotheses, specification_tests
from limina.api.checking import Check
from limina.api.data import Table, dataset_for, variable_name
from limina.api.keywords import replicate_seed, whole_number
from limina.api.margins import (
    ComputedMargins,
    MarginsRequest,
    computed_margins,
    decomposition_frame,
)
from limina.api.names import FIGURES, Names, is_listed, level_value
from limina.api.statistics import Bound, StatisticRequest, Treatment, percent
from limina.api.wording import in_python, speaking_python, warn
from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE
from limina.core.threads import serial_blas
from limina.data.dataset import Dataset
from limina.data.writing import write_file
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers
from limina.postestimation.group_residuals import group_statistic, is_group_statistic
from limina.postestimation.prediction import Predictor, random_part
from limina.postestimation.random_statistics import RANDOM_STATISTICS, random_statistic
from limina.reports.coefficients import Line
from limina.reports.fit_table import fit_lines, fit_table
from limina.reports.style import Style

if TYPE_CHECKING:
    from limina.output.figure import Figure
    from limina.output.table import Table as OutputTable


class Results:
    """The estimates of a model, and what can be computed from them. It never changes.

    The model functions, `limina.load` and `Session.fit` make these.
    """

    def __init__(self, fit: Fit, table: Any = None) -> None:
        """`table` is what was fitted: the user's table, a session's dataset, or None."""
        self._fit = fit
        self._table: Table | Dataset | None = (
            table if isinstance(table, Table | Dataset | None) else Table(table)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        table = self._table
        return Results, (self._fit, table.native if isinstance(table, Table) else table)

    def __repr__(self) -> str:
        return self._shown().text()

    def _repr_html_(self) -> str:
        return self._shown().html()

    @property
    def loglik(self) -> float:
        """The maximized log likelihood, or log pseudolikelihood; NaN if the fit has none."""
        return float(self._fit.loglik)

    @property
    def nobs(self) -> int:
        """The number of observations used, in which frequency weights count."""
        return round(np.nan_to_num(self._fit.nobs))

    @property
    def converged(self) -> bool:
        """False if the search for the maximum stopped before it was found."""
        return self._fit.converged is not False

    @property
    def params(self) -> pd.Series:
        """The estimates, by name. Reference levels are left out."""
        places, labels = self._listed()
        return pd.Series(self._fit.b[places], labels, name="estimate")

    @property
    def vcov(self) -> pd.DataFrame:
        """The variance matrix of `params`."""
        places, labels = self._listed()
        return pd.DataFrame(self._fit.V[np.ix_(places, places)], labels, labels)

    def tidy(self, level: float = 95) -> pd.DataFrame:
        """A row for each of `params`, with its test and its interval at `level` percent."""
        lines = fit_lines(self._fit, Style(percent(level)))
        lines, names = [line for line in lines if is_listed(line.parameter)], Names(self._fit)
        frame = _figures(lines, [names.term(line.parameter) for line in lines])
        equations = [line.parameter.name.equation for line in lines]
        frame.insert(0, "equation", ["" if name == FREE else name for name in equations])
        return frame

    def predict(
        self,
        data: Any = None,
        statistic: str | None = None,
        *,
        lower: Bound = None,
        upper: Bound = None,
        value: Bound = None,
        effects: Treatment | None = None,
        equation: str | None = None,
        offset: bool = True,
        seed: int | None = None,
    ) -> pd.Series:
        """A prediction for each row of `data`, on its index; NaN where there can be none.

        Args:
            data: a pandas, Polars or Arrow table; by default the one that was fitted.
            statistic: what to predict, such as "xb", "pr", "e", "ystar" or "n". Each model has a
                default, and an unknown name raises an error that lists the model's own. Any model
                of a distribution also has "cdf", "above", "quantile", "simulate", "qresiduals"
                and "loglikelihood"; and "pearson", "deviance" and "gresiduals" where they are
                defined.
            lower: with `upper`, the bounds of "pr", "e" and "ystar": numbers, or headings.
            upper: see `lower`. A bound that is left out is none, or after `churdle` its limit.
            value: the one count of "pr" or "cpr", the threshold of "cdf" or "above", or the
                probability of "quantile". For "pr" after an ordered or multinomial model, the
                outcome whose probability is wanted.
            effects: how to treat random effects: at each group's posterior mean ("ebmeans") or
                mode ("ebmodes"), at 0 ("fixedonly"), or integrated out ("marginal").
            equation: the name of the equation of "xb" or "stdp"; by default the first.
            offset: False leaves out the offset or exposure.
            seed: makes "simulate" and "qresiduals" reproducible.
        """
        request = StatisticRequest(statistic, lower, upper, value, effects, equation, offset)
        with _computing():
            by_groups = is_group_statistic(self._fit, statistic) and (lower, upper) == (None, None)
            if by_groups and data is not None:
                raise LiminaError(198, f'"{statistic}" is for the fitted table; leave out data=')
            dataset, index = self._rows(data, request.headings(self._fit))
            predictor = Predictor(self._fit, dataset, np.ones(len(dataset), bool))
            if statistic in RANDOM_STATISTICS:
                request.allow_only(statistic, ["effects"])
                treatment = request.treatment()
                predicted = random_statistic(predictor, statistic, treatment, replicate_seed(seed))
            elif seed is not None:
                raise LiminaError(198, 'seed= is for "simulate" and "qresiduals"')
            elif statistic == "stdf":
                request.allow_only(statistic, ["offset"])
                predicted = predictor.forecast_errors(offset)
            elif statistic and by_groups:
                request.allow_only(statistic, [])
                predicted = group_statistic(predictor, statistic)
            elif statistic == "leverage":
                request.allow_only(statistic, [])
                predicted = predictor.leverage()
            else:
                wanted = request.spec(self._fit, "ebmeans")
                statistic, predicted = wanted.name, predictor.statistic(wanted)
        warn(predictor.notes)
        return pd.Series(predicted.values, index, name=statistic)

    def margins(
        self,
        statistic: str | None = None,
        *,
        lower: Bound = None,
        upper: Bound = None,
        value: Bound = None,
        effects: Treatment | None = None,
        equation: str | None = None,
        offset: bool = True,
        dydx: str | Sequence[str] = (),
        factors: str | Sequence[str] = (),
        over: str | Sequence[str] = (),
        at: Mapping[str, Any] | None = None,
        atmeans: bool = False,
        data: Any = None,
        level: float = 95,
    ) -> pd.DataFrame:
        """Average a prediction, or its slopes, with standard errors by the delta method.

        The arguments up to `offset` are those of `predict`, but random effects are integrated out
        unless `effects` is "fixedonly".

        Args:
            dydx: covariates whose average slopes are wanted. A factor has the change from its
                reference level to each other level.
            factors: factors to set, in every row, to each combination of their levels in turn.
            over: columns within whose groups the rows are averaged separately.
            at: a value or a list of values for some covariates. Every combination is taken.
            atmeans: fix the other covariates at their means.
            data: the rows to average over; by default those that were fitted.
            level: that of the confidence intervals, in percent.
        """
        wanted = StatisticRequest(statistic, lower, upper, value, effects, equation, offset)
        return self._margins(wanted, dydx, factors, over, at, atmeans, data, level).tidy()

    def plot_margins(
        self,
        statistic: str | None = None,
        *,
        lower: Bound = None,
        upper: Bound = None,
        value: Bound = None,
        effects: Treatment | None = None,
        equation: str | None = None,
        offset: bool = True,
        dydx: str | Sequence[str] = (),
        factors: str | Sequence[str] = (),
        over: str | Sequence[str] = (),
        at: Mapping[str, Any] | None = None,
        atmeans: bool = False,
        data: Any = None,
        level: float = 95,
    ) -> Figure:
        """What `margins` gives for the same arguments, as a figure with confidence intervals."""
        from limina.reports.margins_plot import margins_figure  # it would slow every fit

        wanted = StatisticRequest(statistic, lower, upper, value, effects, equation, offset)
        found = self._margins(wanted, dydx, factors, over, at, atmeans, data, level)
        with speaking_python():
            return margins_figure(found.margins)

    def decompose(
        self, *covariates: str, duan: bool = False, data: Any = None, level: float = 95
    ) -> pd.DataFrame:
        """Split each covariate's average effect on the mean, as McDonald and Moffitt (1980) do.

        It follows a tobit, or a hurdle, two-part or zero-inflated model. Each effect has five
        rows, by `part`: the "total", the part through being off the "limit", that through the
        "amount", then "limit_share" and "amount_share". `data` and `level` are as in `margins`.
        With `duan`, the mean after an exponential hurdle is the smeared one.
        """
        with _computing():
            dataset, _ = self._rows(data, [])
            headings, outside = _headings(covariates), data is not None
            return decomposition_frame(self._fit, dataset, headings, duan, percent(level), outside)

    def check(
        self,
        *,
        reps: int = 1000,
        seed: int | None = None,
        level: float = 95,
        against: str | None = None,
    ) -> Check:
        """Set the fitted rows against samples that are simulated from the model.

        Args:
            reps: the number of simulations.
            seed: makes them reproducible.
            level: the chance, in percent, that a right model misses in no row of the table.
            against: a column of the fitted table, against which also to check and to plot.
        """
        from limina.postestimation.checks import fit_check  # it would slow every fit

        with _computing():
            reps = whole_number("reps", reps, fit_check.FEWEST_REPS, fit_check.MOST_REPS)
            chosen = None
            if against is not None:
                data, name = self._rows(None, [against])[0], variable_name(self._fit, against)
                chosen = replace(fit_check.Covariate.of(self._fit, data, name), title=against)
            seed, level = replicate_seed(seed), percent(level)
            return Check(fit_check.check_fit(self._fit, seed, reps, level, chosen))

    def random_effects(self, *, modes: bool = False) -> pd.DataFrame:
        """A row for each effect of each fitted group: its posterior mean, or mode, and spread."""
        fit, names, frames = self._fit, Names(self._fit), []
        with _computing():
            random = random_part(fit)
            predictor = Predictor(fit, Dataset(), np.zeros(0, bool))
            effects = predictor.empirical_bayes(modes)
        warn(predictor.notes)
        sample, labels = effects.model.frame, fit.coding.categories if fit.coding else {}
        for at, equation in enumerate(random.equations):
            rows = np.unique(group_numbers(sample, equation.keys), return_index=True)[1]
            keys = {
                names.variable(key): [
                    code if isinstance(code, str) else level_value(code, known.get(code, ""))
                    for code in sample[key][rows].tolist()
                ]
                for key in equation.keys
                for known in [labels.get(key, {})]
            }
            columns = [column.parts for column in equation.design.columns]
            terms = ["_cons"] if equation.factor else list(map(names.product, columns))
            for place, prefix in enumerate(equation.prefixes):
                terms[place] = f"{prefix}:{terms[place]}" if prefix else terms[place]
            for term, means, errors in zip(
                terms, effects.means[at], effects.spreads[at], strict=True
            ):
                figures = {"term": term, "estimate": means[rows], "std_error": errors[rows]}
                frames.append(pd.DataFrame({"grouping": "/".join(keys), **keys, **figures}))
        order = ["grouping", *map(names.variable, random.keys), "term", "estimate", "std_error"]
        return pd.concat(frames, ignore_index=True)[order]

    def wald(self, *restrictions: str) -> pd.Series:
        """Test restrictions jointly: `wald("age = grade", "union[1] = 0.1")`.

        An expression with no `=` is set to 0, and a term such as "race" stands for all its levels.
        """
        with _computing():
            return hypotheses.wald_test(self._fit, restrictions)

    def lincom(self, *expressions: str, level: float = 95) -> pd.DataFrame:
        """A tidy row for each linear combination of `params`, such as "age + 2 * grade"."""
        with _computing():
            lines = hypotheses.combinations(self._fit, expressions, percent(level))
        return _figures(lines, expressions)

    def lrtest(self, other: Results, *, force: bool = False) -> pd.Series:
        """The likelihood-ratio test between this model and another, one nested in the other.

        `force` makes the test even if the models do not look comparable.
        """
        with _computing():
            if not isinstance(other, Results):
                raise LiminaError(198, "lrtest() takes another fitted model")
            return specification_tests.lrtest(self._fit, other._fit, force)

    def linktest(self) -> pd.Series:
        """The coefficient of the squared index, with its test, when that is added to the index."""
        with _computing():
            return specification_tests.linktest(self._fit)

    def gof(self, *, groups: int | None = None) -> pd.DataFrame:
        """A row for each χ² test of a Poisson or binary model's fit.

        `groups` asks for the Hosmer–Lemeshow test, on so many quantiles of the probability.
        """
        with _computing():
            return specification_tests.gof(self._fit, groups)

    def tobcm(self, *, reps: int | None = None, seed: int | None = None) -> pd.Series:
        """The conditional moment test that a tobit's errors are normal.

        `reps` adds a p-value and critical values from so many parametric bootstrap samples.
        """
        with _computing():
            return specification_tests.tobcm(self._fit, reps, seed)

    def save(
        self, path: str | PathLike[str], *, replace: bool = False, random_effects: bool = True
    ) -> None:
        """Write the estimates and the model, but no observations, for `limina.load` to read.

        Args:
            path: the file. It gets the suffix `.ster` if it has none.
            replace: overwrite the file if it exists.
            random_effects: False leaves out the groups' identifiers and predicted effects.
        """
        from limina.saved.archive import packed
        from limina.saved.samples import detached

        with _computing():
            write_file(_file(path), packed([detached(self._fit, random_effects)]), replace)

    def _shown(self) -> OutputTable:
        table = fit_table(self._fit)
        return replace(table, footnotes=tuple(map(_footnote, table.footnotes)))

    def _listed(self) -> tuple[list[int], list[str]]:
        """The positions in b of the parameters that Python lists, and their names."""
        parameters, names = self._fit.parameters, Names(self._fit)
        places = [at for at, parameter in enumerate(parameters) if is_listed(parameter)]
        return places, [names.parameter(parameters[at]) for at in places]

    def _rows(self, given: Any, extra: Iterable[str]) -> tuple[Dataset, pd.Index]:
        """The given table, or else the fitted one, in the fit's codes; and its index."""
        table = self._table if given is None else Table(given)
        if table is None:
            raise LiminaError(459, "saved estimates hold no observations; give data=")
        if isinstance(table, Dataset):
            data, index = table, table.origin.index_of(table) if table.origin else None
        else:
            data = dataset_for(self._fit, table, extra, original=given is None)
            index = table.native.index if isinstance(table.native, pd.DataFrame) else None
        data, notes = self._fit.recoded(data)
        warn(notes)
        return data, pd.RangeIndex(len(data)) if index is None else index

    def _margins(
        self,
        statistic: StatisticRequest,
        dydx: str | Sequence[str],
        factors: str | Sequence[str],
        over: str | Sequence[str],
        at: Mapping[str, Any] | None,
        atmeans: bool,
        data: Any,
        level: float,
    ) -> ComputedMargins:
        if not isinstance(at, Mapping | None):
            raise LiminaError(198, 'at= takes a dict, such as {"age": [30, 40]}')
        dydx, factors, over = _headings(dydx), _headings(factors), _headings(over)
        request = MarginsRequest(statistic, dydx, factors, over, at or {}, atmeans, percent(level))
        with _computing():
            dataset, _ = self._rows(data, [*statistic.headings(self._fit), *over])
            return computed_margins(self._fit, dataset, request, outside_sample=data is not None)


def load(path: str | PathLike[str], number: int = 1) -> Results:
    """Read what `Results.save` or `estimates save` wrote. A file's fits are numbered from 1."""
    from limina.saved.archive import read_fits

    with speaking_python():
        fits = read_fits(_file(path))
    if number not in range(1, len(fits) + 1):
        raise LiminaError(198, f"number= must be from 1 to {len(fits)} for this file")
    return results_of(fits[number - 1])


def table(fits: Sequence[Results] | Mapping[str, Results]) -> OutputTable:
    """The fits side by side. The keys of a dict become the headings of their columns.

    `limina.export` writes the table to a file.
    """
    from limina.reports.etable import side_by_side

    given = fits.values() if isinstance(fits, Mapping) else fits
    listed = list(given) if isinstance(given, Iterable) else []
    if not listed or not all(isinstance(results, Results) for results in listed):
        raise LiminaError(198, "table() takes a list or a dict of fitted models")
    names = [*map(str, fits)] if isinstance(fits, Mapping) else None
    with speaking_python():
        return side_by_side([results._fit for results in listed], names)


def results_of(fit: Fit, data: Dataset | None = None) -> Results:
    """Estimates that a command made; r(321) for a posterior, which has no tests or margins."""
    if fit.draws is not None:
        message = "bayes gives a posterior, not estimates with a sampling variance"
        raise LiminaError(321, f"{message}; see Session.draws")
    return Results(fit, data)


@contextmanager
def _computing() -> Iterator[None]:
    with speaking_python(), serial_blas():
        yield


def _figures(lines: Sequence[Line], terms: Sequence[str]) -> pd.DataFrame:
    """A tidy frame. A parameter such as a variance has no test against 0."""
    rows = []
    for line in lines:
        test = (line.statistic, line.p) if line.parameter.tested else (np.nan, np.nan)
        rows.append((line.value, line.error, *test, line.lower, line.upper))
    frame = pd.DataFrame(rows, columns=FIGURES)
    frame.insert(0, "term", list(terms))
    return frame


def _footnote(note: str) -> str:
    """The note in Python's words, and still led by `Note:` or `Warning:`."""
    lead, colon, rest = note.partition(": ")
    return lead + colon + in_python(rest)


def _headings(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(map(str, given)))


def _file(path: str | PathLike[str]) -> Path:
    file = Path(path).expanduser()
    return file if file.suffix else Path(f"{file}.ster")
