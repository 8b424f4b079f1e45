"""Choose among fitted models of the same data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from limina.api.data import transformed_variables, variable_name
from limina.api.keywords import replicate_seed, whole_number
from limina.api.names import Names
from limina.api.results import Results, _computing, _headings
from limina.api.wording import warn
from limina.core.errors import LiminaError
from limina.data.origin import row_positions
from limina.design.frame import Frame
from limina.fitting.result import Fit
from limina.postestimation.checks.comparison import MAX_FOLDS, ComparisonRequest, Rivals
from limina.postestimation.checks.folds import Clusters

_HEADINGS = {
    "ll": "loglik",
    "AIC": "aic",
    "BIC": "bic",
    "score": "log_score",
    "diff": "difference",
    "se_diff": "std_error",
}


def compare(
    fits: Sequence[Results] | Mapping[str, Results],
    *,
    folds: int = 10,
    cluster: str | Sequence[str] = (),
    dydx: str | Sequence[str] = (),
    seed: int | None = None,
) -> pd.DataFrame:
    """A row for each model: AIC, BIC, its cross-validated log score, and what it predicts.

    `log_score` is the log likelihood of held-out data, `difference` is its distance from the best,
    and `std_error` is that of the difference. `mean`, `share_ll` and `share_ul` are predicted, and
    each has an `observed_` column beside it. Models whose likelihoods are not of the same data
    raise an error that says why.

    Args:
        fits: models of one table. The keys of a dict name them; a list's are numbered from 1.
        folds: the number of parts that the data are dealt into, each to be held out once.
        cluster: columns whose groups are held out whole; by default the models' own groups.
        dydx: covariates whose average effects on the mean are wanted, with the standard errors
            that each model's own variance gives them.
        seed: for the folds. The same seed gives `estimates compare` the same folds.
    """
    given = fits.values() if isinstance(fits, Mapping) else fits
    listed = list(given) if isinstance(given, Iterable) else []
    if not listed or not all(isinstance(results, Results) for results in listed):
        raise LiminaError(198, "compare() takes a list or a dict of fitted models")
    names = map(str, fits if isinstance(fits, Mapping) else range(1, len(listed) + 1))
    with _computing():
        rivals = Rivals({name: results._fit for name, results in zip(names, listed, strict=True)})
        request = ComparisonRequest(
            whole_number("folds", folds, 2, MAX_FOLDS),
            replicate_seed(seed),
            _clusters(listed[0], rivals, _headings(cluster)) if cluster else None,
            [_covariate(list(rivals.fits.values()), heading) for heading in _headings(dydx or ())],
        )
        comparison = rivals.compare(request)
    warn(comparison.notes)
    columns = {_HEADINGS.get(key, key): values for key, values in comparison.figures.items()}
    frame = pd.DataFrame(columns, pd.Index(comparison.names, name="model"))
    for key, predicted in comparison.implied.predicted.items():
        frame[key], frame[f"observed_{key}"] = predicted, comparison.implied.observed[key]
    for part, (estimates, errors) in comparison.implied.effects.items():
        name = next(
            name for name in rivals.fits if part.variable in rivals.models[name].covariates
        )
        term = Names(rivals.fits[name]).product([part])
        frame[f"dydx_{term}"], frame[f"std_error_{term}"] = estimates, errors
    return frame


def _clusters(results: Results, rivals: Rivals, headings: list[str]) -> Clusters:
    data, _ = results._rows(None, headings)
    keys = [variable_name(results._fit, heading) for heading in headings]
    places = row_positions(data.row_ids, rivals.row_ids)
    if (places < 0).any():
        raise LiminaError(459, "cluster= needs all the fitted rows, and the data have lost some")
    return Clusters.of(Frame.of(data, keys).take(places), keys)


def _covariate(fits: list[Fit], heading: str) -> str:
    """The models' name for this column, which must reach none of them through a transform."""
    names = [variable_name(fit, heading) for fit in fits]
    if any(name in transformed_variables(fit) for name, fit in zip(names, fits, strict=True)):
        message = f"{heading} enters a model through a transform, which dydx= cannot follow"
        raise LiminaError(322, message)
    used = (
        name
        for name, fit in zip(names, fits, strict=True)
        if name in fit.fitted_model().covariates
    )
    return next(used, heading)
