"""The statistics of a whole fit that a table can have at its foot, and their labels."""

from collections.abc import Sequence

from limina.commands.postestimation.criteria import information_criteria
from limina.estimation.fit import Fit
from limina.language.fragment import Fragment
from limina.language.names import suggestion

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
        parts = (map(fit.number, ("ll", "rank", "N")) for fit in fits)
        return [information_criteria(*one)[criterion] for one in parts]
    known = {key for fit in fits for key, one in fit.results.items() if isinstance(one, float)}
    if word.text not in known:
        hint = suggestion(word.text, [*known, *_CRITERIA])
        raise word.error(111, f"none of these estimates has a scalar e({word}){hint}")
    return [fit.number(word.text) for fit in fits]
