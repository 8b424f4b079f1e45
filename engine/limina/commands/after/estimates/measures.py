"""The statistics of a whole fit that a table can have at its foot, and their labels."""

from collections.abc import Sequence
from functools import partial

from limina.core.names import suggestion
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.postestimation.criteria import information_criteria
from limina.reports.stored_results import stored_number, stored_results

MSTATS = {
    "N": "Number of observations",
    "N_clust": "Number of clusters",
    "aic": "AIC",
    "bic": "BIC",
    "aicc": "AICc",
    "caic": "CAIC",
    "ll": "Log likelihood",
    "chi2": "χ²",
    "F": "F statistic",
    "r2": "R-squared",
    "r2_a": "Adjusted R-squared",
    "r2_p": "Pseudo R-squared",
}
_CRITERIA = {"aic": "AIC", "bic": "BIC", "aicc": "AICc", "caic": "CAIC"}


def measure(fits: Sequence[Fit], word: Fragment) -> list[float]:
    """Each fit's information criterion or e() scalar; r(111) if no fit has such a scalar."""
    if criterion := _CRITERIA.get(word.text.lower()):
        parts = (map(partial(stored_number, fit), ("ll", "rank", "N")) for fit in fits)
        return [information_criteria(*figures)[criterion] for figures in parts]
    known = {
        key
        for fit in fits
        for key, value in stored_results(fit).items()
        if isinstance(value, float)
    }
    if word.text not in known:
        hint = suggestion(word.text, [*known, *_CRITERIA])
        raise word.error(111, f"none of these estimates has a scalar e({word}){hint}")
    return [stored_number(fit, word.text) for fit in fits]
