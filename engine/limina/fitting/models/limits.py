"""Report a model's limits."""

from limina.core.formats import general, macro_text
from limina.design.frame import Limit
from limina.fitting.result import Fit, Result


def with_limits(fit: Fit, lower: Limit, upper: Limit) -> Fit:
    """The fit with its limits among its details and in its header."""
    details: dict[str, Result] = {}
    shown = []
    for key, limit, absent in (("llopt", lower, "-inf"), ("ulopt", upper, "+inf")):
        shown.append(general(limit, 9) if isinstance(limit, float) else limit or absent)
        if limit is not None:
            details[key] = limit if isinstance(limit, str) else macro_text(limit)
    lowest, highest = (text.rjust(max(map(len, shown))) for text in shown)
    return fit.amended(details, facts=(("Limits: Lower", lowest), ("Upper", highest)))
