"""The options of multilevel models."""

from limina.commands.models.shared.options import NOGROUP, REGRESSION
from limina.language.options import Option

LEVEL_OPTIONS = (
    Option(
        "COVariance",
        "independent, exchangeable, identity, unstructured, fixed(matrix) or pattern(matrix)",
        "vartype",
    ),
    Option("NOCONStant", "leave out the random intercept"),
    Option("FWeight", "frequency weights of this level's groups", "varname"),
    Option("IWeight", "importance weights of this level's groups", "varname"),
    Option("PWeight", "sampling weights of this level's groups", "varname"),
)
INTEGRATION = (
    Option("INTMethod", "mvaghermite, mcaghermite, ghermite or laplace", "method"),
    Option("INTPoints", "quadrature points for each random effect", "#"),
)
RANDOM_EFFECTS = Option("re", "random effects, as is the default")
FIXED_EFFECTS = Option("fe", "fixed effects, by the conditional likelihood")
PANEL = (
    Option("i", "the panel variable, in place of the one that xtset declared", "varname"),
    Option("LRMODEL", "test the slopes by a likelihood ratio"),
    *INTEGRATION,
    Option("noskip", "the older name of lrmodel", newer="lrmodel"),
    Option("Quad", "the older name of intpoints()", "#", newer="intpoints"),
)
RANDOM_ONLY = (
    *INTEGRATION,
    Option("STARTValues", "iv (the default), fixedonly, constantonly or zero", "method"),
    Option("STARTGrid", "try these starting variances", "numlist effects", bare=True, repeat=True),
    Option("NOESTimate", "show the starting values, and fit nothing"),
    Option("dnumerical", "differentiate numerically"),
    NOGROUP,
)
MULTILEVEL = (*RANDOM_ONLY, *REGRESSION)
