"""The options of `margins`, `contrast` and `pwcompare`."""

from __future__ import annotations

from dataclasses import dataclass

from limina.commands.after.wald import NOSVYADJUST
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.language.names import keyword
from limina.language.options import Option, Options
from limina.postestimation.contrasts.multiple import METHODS
from limina.reports.style import Style

DERIVATIVES = ("dydx", "eyex", "dyex", "eydx")
REPORTING = (
    Option("MCOMPare", "noadjust, bonferroni or sidak [adjustall], or scheffe", "method"),
    Option("df", "use t and F with these degrees of freedom", "#"),
    Option("post", "make the results the active estimates"),
    *TABLE,
)
_ESTIMABILITY = (
    Option("emptycells", "reweight balances factors over the cells observed", "strict | reweight"),
    Option("noestimcheck", "do not check that the results are estimable"),
)
_TABLES = (
    Option("CIeffects", "show each difference with its confidence interval"),
    Option("PVeffects", "show each difference with its test"),
    Option("EFFects", "show each difference with both"),
)
_SORT = Option("sort", "sort each term's rows by their estimates")
_CONTRASTING = (
    *_TABLES,
    Option("OVERall", "add a joint test of all the terms"),
    Option("lincom", "allow custom contrasts whose weights do not sum to 0"),
    Option("NOEFFects", "hide the table of contrasts"),
    Option("wald", "show the table of tests, as is the default"),
    Option("nowald", "hide the table of tests"),
    Option("NOATLEVels", "for a term with @ or |, show only the joint test"),
    NOSVYADJUST,
    _SORT,
)
COMPARING = (
    *_TABLES,
    Option("CIMargins", "show the margins with their confidence intervals"),
    Option("GROUPs", "show the margins, with a shared letter for those that do not differ"),
    _SORT,
)
CONTRASTING_MARGINS = (
    *_CONTRASTING,
    Option("ATcontrast", "apply this operator to the at() scenarios", "op[._at]"),
    Option("PREDict", "apply this operator to the predictions", "op[._predict]"),
    Option("ATjoint", "test jointly over the at() scenarios"),
    Option("PREDictjoint", "test jointly over the predictions"),
    Option("OVERjoint", "test jointly over the over() groups"),
    Option("WITHINjoint", "test jointly over the within() groups"),
    Option("MARGINSWithin", "contrast within the levels of the marginlist"),
)
MARGINS = (
    Option("PRedict", "the statistic, as predict names it", "statistic", repeat=True),
    Option("EXPression", "an expression in predict(), xb(), _b[] and variables", "exp"),
    Option("dydx", "derivatives, or for factors changes from the base level", "varlist"),
    Option("eyex", "elasticities, d ln y / d ln x", "varlist"),
    Option("dyex", "semielasticities, d y / d ln x", "varlist"),
    Option("eydx", "semielasticities, d ln y / d x", "varlist"),
    Option("CONTinuous", "differentiate in a factor's indicators too"),
    Option("grand", "add the overall margin"),
    Option("at", "fix covariates: x=#, x=(numlist), x=gen(exp), (stat) x", "spec", repeat=True),
    Option("atmeans", "fix covariates at their means"),
    Option("ASBALanced", "give all levels of each factor the same share"),
    Option("over", "average separately within the groups of these variables", "varlist"),
    Option("within", "as over(), for factors that are nested in these", "varlist"),
    Option("subpop", "average over this subpopulation only", "[varname] [if]"),
    Option("vce", "unconditional treats the covariates as sampled", "delta | unconditional"),
    Option("nose", "leave out the standard errors"),
    Option("NOWEIGHTs", "ignore the weights of the fit"),
    Option("NOEsample", "use rows outside the estimation sample too"),
    Option("force", "allow residuals, which depend on more than e(b)"),
    *_ESTIMABILITY,
    Option("ESTIMTOLerance", "tolerance of the check for estimability", "#"),
    Option("CONTRast", "test and show contrasts of the margins", "suboptions", bare=True),
    Option("PWCOMPare", "compare all pairs of margins", "suboptions", bare=True),
    Option("SAving", "save the table's rows as a .dta file", "filename[, replace]"),
    Option("CHAINrule", "allowed; derivatives are always exact"),
    Option("NOCHAINrule", "allowed; derivatives are always exact"),
    Option("noatlegend", "do not list the values of the fixed covariates"),
    *REPORTING,
)
_OF_MODEL = (
    Option("ASOBServed", "weight other factors' levels as observed, not equally"),
    Option("EQuation", "use this equation, not the first", "name | ##"),
    Option("ATEQuations", "use each equation that has the factors"),
    *_ESTIMABILITY,
    Option("EForm", "show exp() of each estimate"),
    Option("irr", "show exp() of each estimate, as an incidence-rate ratio"),
    Option("or", "show exp() of each estimate, as an odds ratio"),
    *REPORTING,
)
CONTRAST = (*_CONTRASTING, *_OF_MODEL)
PWCOMPARE = (*COMPARING, *_OF_MODEL)


@dataclass(frozen=True)
class Display:
    """`choices` are the options of a contrast or comparison, wherever they were typed."""

    style: Style
    options: Options
    choices: Options
    method: str
    adjust_all: bool
    tolerance: float | None  # of estimability; None for no check

    @classmethod
    def read(cls, state: State, options: Options, choices: Options) -> Display:
        options.one_of("noestimcheck", "estimtolerance")
        tolerance = options.real("estimtolerance", 1e-5, 0, 1e10)
        checked = None if "noestimcheck" in options else tolerance
        return cls(read_style(options, state), options, choices, *read_method(options), checked)


def reweights(options: Options) -> bool:
    return options.choice("emptycells", ["strict", "REWeight"], "strict") == "reweight"


def read_df(options: Options, default: float | None) -> float | None:
    return options.real("df", 1, 1e-3, 2e17) if "df" in options else default


def read_method(options: Options) -> tuple[str, bool]:
    if (text := options.get("mcompare")) is None:
        return "noadjust", False
    word, rest = text.first_word()
    method = keyword(word, METHODS, "mcompare()")
    if rest and (rest.text != "adjustall" or method not in ("bonferroni", "sidak")):
        raise rest.error(198, "only adjustall may follow, and only after bonferroni or sidak")
    return method, bool(rest)
