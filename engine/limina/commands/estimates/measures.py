"""What tables of several fits share: statistics of a whole fit, number formats, and stars."""

from collections.abc import Sequence
from dataclasses import dataclass

from limina.commands.postestimation.criteria import information_criteria
from limina.estimation.fit import Fit
from limina.language.formats import general
from limina.language.fragment import Fragment
from limina.language.names import suggestion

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


@dataclass(frozen=True)
class Stars:
    rules: tuple[tuple[float, str], ...]  # a p-value below the number earns the mark

    def mark(self, p: float) -> str:
        return next((mark for limit, mark in sorted(self.rules) if p < limit), "")

    @property
    def legend(self) -> str:
        rules = (rule for rule in self.rules if rule[1].strip())
        return ", ".join(f"{mark.strip()} p<{general(limit, 12)}" for limit, mark in rules)

    @property
    def width(self) -> int:
        return max((len(mark) for _, mark in self.rules), default=0)
