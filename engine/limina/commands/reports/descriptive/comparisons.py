"""The tests that `dtable` makes of a variable across its groups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.commands.data.weighting import Selection
from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.data import association
from limina.data.dataset import Dataset, Variable
from limina.data.tabulation import independence_test
from limina.design.terms import Atom
from limina.estimation.optimize.settings import Progress
from limina.fitting import runner
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.means import Means, fit_means
from limina.fitting.models.least_squares import LinearModel
from limina.fitting.options import FitOptions, Survey
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import ModelSpec, Predictor, Weights

_GROUP, _LEVEL = "[group]", "[level]"  # no variable can have these names


@dataclass(frozen=True, eq=False)
class Comparison:
    used: Selection
    by: str
    selected: Bools | None  # under svy, the rows of the data that `if` and `in` select
    survey: Survey | None

    def p_value(self, name: str, test: str) -> float:
        """Missing unless the variable takes several values, in several groups."""
        used = self.used.complete(name)
        groups, values = used.partition(self.by), used.partition(name)
        if len(groups) < 2 or len(values) < 2:
            return np.nan
        if test == "regress":
            return self._regression(used, name) if used.kind or len(used) > len(groups) else np.nan
        if test == "pearson" and used.kind == "pweight":
            return self._design_based_pearson(used, name, (len(values), len(groups)))
        if used.kind not in ("", "fweight") or (used.kind and test == "kwallis"):
            raise LiminaError(101, f"the test {test} does not allow {used.kind}s")
        if test == "kwallis":
            from scipy import stats  # slow to import

            samples = (used[name][groups.ids == group] for group in range(len(groups)))
            return float(stats.kruskal(*samples).pvalue)
        cells, size = values.ids * len(groups) + groups.ids, len(values) * len(groups)
        counts = np.bincount(cells, used.weights, size).reshape(-1, len(groups)).astype(np.float64)
        if test == "fisher":
            if counts.shape != (2, 2):
                raise LiminaError(198, f"Fisher's test is for 2 × 2 tables, and {name} makes more")
            return association.fisher_exact(counts)[0]
        terms = association.pearson_terms if test == "pearson" else association.likelihood_terms
        return independence_test(terms(counts))[1]

    def _regression(self, used: Selection, name: str) -> float:
        """The F test of a regression on the groups' indicators."""
        predictor = Predictor(((Atom(_GROUP, factor=True),),))
        test = runner.fit(*self._problem(used, name, LinearModel(), predictor)).test
        assert test is not None
        return test.p

    def _design_based_pearson(self, used: Selection, name: str, shape: tuple[int, int]) -> float:
        means = Means("proportion", ((Atom(_LEVEL, factor=True), Atom(_GROUP, factor=True)),))
        spec, data, options = self._problem(used, _LEVEL, means, Predictor(), levels=name)
        sample = EstimationSample(spec, data, options)
        fit, _ = fit_means(Estimation(spec, options, sample, Progress()))
        levels = [
            [part.level for part in one.column.parts] for one in fit.parameters if one.column
        ]
        cells = np.ravel_multi_index(tuple(np.array(levels).T), shape)
        shares, variance = np.zeros(np.prod(shape)), np.zeros((np.prod(shape),) * 2)
        shares[cells], variance[np.ix_(cells, cells)] = fit.b, fit.V
        return association.rao_scott(shares.reshape(shape), variance, fit.df or np.inf)[-1]

    def _problem(
        self,
        used: Selection,
        outcome: str,
        estimator: Estimator,
        predictor: Predictor,
        levels: str = "",
    ) -> tuple[ModelSpec, Dataset, FitOptions]:
        """A model's arguments, on data that number the groups and `levels` from 0."""

        def everywhere(values: Floats) -> Floats:
            spread = np.full(len(used.data), np.nan)
            spread[used.rows] = values
            return spread

        data = used.data
        for made, name in ((_GROUP, self.by), (_LEVEL, levels or self.by)):
            ids = everywhere(used.partition(name).ids.astype(np.float64))
            data = data.with_variable(made, Variable.of(ids))
        weights = None
        if used.weights is not None and not self.survey:
            weights = Weights(used.kind, everywhere(used.weights), "")  # type: ignore[arg-type]
        spec = ModelSpec(
            "dtable", estimator, (outcome,), predictor, weights=weights, rows=self.selected
        )
        vce = self.survey.declared["vce"] if self.survey else ""
        return spec, data, FitOptions(vce, survey=self.survey)
