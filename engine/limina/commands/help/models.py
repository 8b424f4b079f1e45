"""What a model's help says that its declaration does not. A test fits each, and tries its lists.

The `me` and `xt` forms are left out: `random_forms.py` composes them from these.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from limina.commands.help import predictions as predicted

_LIKELIHOOD = "ll chi2 df_m p converged"
_CENSORED = f"{_LIKELIHOOD} N_unc N_lc N_rc"
_SQUARES = "df_m r2 r2_a rmse rss"
_MEAN_ALONE = "With `vce(robust)`, only the mean needs to be right."
_DESCRIBED = "summarize vce"
_CHECKED = f"check ic {_DESCRIBED}"
_DECOMPOSED = f"decompose {_CHECKED}"


@dataclass(frozen=True)
class ModelNotes:
    use: str  # when to choose the model
    formula: str
    statistics: Mapping[str, str] = field(default_factory=dict)  # of predict, the default first
    margins: str = ""  # the statistic that margins takes by default, if it is another
    estat: str = _CHECKED  # the forms that apply
    tests: str = "linktest"  # other commands that only some models allow
    stored: str = _LIKELIHOOD  # beside N, b and V
    # More of `use` and `stored`, which holds only if there are no random effects.
    use_alone: str = ""
    stored_alone: str = ""
    latent: bool = False  # the error has a variance on the scale of the index
    then: str = "margins, dydx(*)"  # it can follow the command's example
    caution: str = ""  # on the statistics


def _older(notes: ModelNotes, newer: str, **changes: Any) -> ModelNotes:
    """The notes of a command that is another spelling of a model."""
    use = f"{notes.use} This spelling is kept for older do-files; see `help {newer}`."
    return replace(notes, use=use, **changes)


_TOBIT = ModelNotes(
    "Use it when values beyond a limit are recorded as the limit, as with top-coded wages or "
    "concentrations below detection. If rows beyond the limit are absent from the data, see "
    "`help truncreg`; if reaching the limit has causes of its own, see `help churdle`.",
    "y* = x′β + e,   e ~ N(0, σ²)\ny  = ll if y* ≤ ll,   ul if y* ≥ ul,   and otherwise y*",
    predicted.NORMAL | predicted.FORECAST,
    estat=_DECOMPOSED,
    tests="linktest tobcm",
    stored=_CENSORED,
    stored_alone="ll_0 r2_p df_r",
    latent=True,
    then="margins, dydx(*) predict(ystar(.,1.96))",
    caution="The coefficients are effects on the latent y*. For effects on the outcome as it is "
    "recorded, give `margins` the option `predict(ystar(a,b))`, with the limits as a and b.",
)
_LIMITED_NORMAL = {
    "tobit": _TOBIT,
    "cnreg": ModelNotes(
        "Use it when each row has a censoring point of its own, which is recorded as its outcome. "
        "It is kept for older do-files; `help intreg` describes the same model.",
        "y* = x′β + e,   e ~ N(0, σ²)\ny* ≤ y where censored() is −1,   y* ≥ y where it is 1,   "
        "y* = y where it is 0",
        predicted.INTERVAL,
        stored=f"{_CENSORED} ll_0 r2_p df_r",
    ),
    "intreg": ModelNotes(
        "Use it when the outcome is known only within bounds, such as income in brackets. Two "
        "variables hold the bounds. They are equal where the outcome is known exactly, and one is "
        "missing where the interval has no end on that side.",
        "y* = x′β + e,   e ~ N(0, σ²)\nall that is seen is   lower ≤ y* ≤ upper",
        predicted.INTERVAL | predicted.FORECAST,
        stored=f"{_CENSORED} N_int",
        stored_alone="ll_0 sigma",
        latent=True,
    ),
    "truncreg": ModelNotes(
        "Use it when rows whose outcome lies beyond a limit were never sampled, as in a survey of "
        "poor households only. Rows at or beyond a limit are left out. If they are in the data, "
        "recorded at the limit, see `help tobit`.",
        "y* = x′β + e,   e ~ N(0, σ²)\na row is sampled only if   ll < y* < ul",
        predicted.NORMAL | predicted.FORECAST,
        stored=f"{_LIKELIHOOD} N_bf",
        stored_alone="sigma",
        latent=True,
    ),
    "heckman": ModelNotes(
        "Use it when the outcome is missing for reasons that are tied to it, as wages are seen "
        "only for those who work. The selection should have a regressor that the outcome lacks; "
        "otherwise only the assumption of normality identifies the model.",
        "y = x′β + u,   seen only if   z′γ + v > 0\n"
        "u and v are normal, with standard deviations σ and 1, and correlation ρ",
        predicted.SELECTION,
        tests="",
        stored=f"{_LIKELIHOOD} N_selected rho sigma lambda chi2_c p_c",
        then="margins if !missing(age, grade, south), dydx(grade) predict(ycond)",
        caution="After `twostep` there is no likelihood, and so none of what depends on it.",
    ),
    "heckprobit": ModelNotes(
        "Use it for a yes or no that is missing for reasons that are tied to it, as default is "
        "seen only among those who got a loan. The selection should have a regressor of its own.",
        "a success if   x′β + u > 0,   seen only if   z′γ + v > 0\n"
        "u and v are standard normal, with correlation ρ",
        dict.fromkeys(["pmargin", "pcond", "p11", "p10", "p01", "p00", "psel", "xbsel"], "")
        | predicted.INDEX
        | predicted.SCORES,
        estat=f"ic {_DESCRIBED}",
        tests="",
        stored=f"{_LIKELIHOOD} N_selected rho chi2_c p_c",
        then="margins if !missing(age, grade, south), dydx(grade) predict(pcond)",
    ),
}


def _hurdle(use: str, law: str, statistics: Mapping[str, str], stored: str = "") -> ModelNotes:
    return ModelNotes(
        f"{use} One equation says whether a row passes the hurdle, and another how large its "
        "outcome then is, so a regressor may act differently on the two.",
        law,
        statistics,
        estat=_DECOMPOSED,
        stored=f"{_LIKELIHOOD} {stored}",
        stored_alone="ll_0 r2_p",
        caution="`xb` and `stdp` are of the outcome's equation, or of that in `equation()`.",
    )


_AT_LIMITS = "Pr(y = ll) = Φ(ll − z′γ),   and with ul(),   Pr(y = ul) = Φ(z′δ − ul)\n"
_ABOVE_ZERO = "Pr(y > 0) = Φ(z′γ)\ngiven y > 0, y is "
_LINEAR_HURDLE = _hurdle(
    "Use it for an outcome that piles up at a limit and is roughly normal elsewhere.",
    f"{_AT_LIMITS}otherwise y is N(x′β, σ²), truncated to lie between the limits",
    predicted.HURDLE,
)
_HURDLES = {
    "churdle": (
        _hurdle(
            "Use it for an outcome that piles up at a limit, as spending does at 0.",
            "whether y is at a limit:   a probit or logit in z′γ, from select()\n"
            "y between the limits:      a law with the index x′β, which the form names",
            predicted.HURDLE,
        )
    ),
    "churdle linear": _LINEAR_HURDLE,
    "churdle exponential": _hurdle(
        "Use it for an outcome that piles up at a limit and is skewed elsewhere, like spending.",
        f"{_AT_LIMITS}otherwise ln y is N(x′β, σ²), truncated so that y is between the limits",
        predicted.HURDLE | {"duan": "the mean by Duan's smearing, if ln y need not be normal"},
    ),
    "churdle gamma": _hurdle(
        "Use it for a skewed outcome with many zeros, when its mean is what matters.",
        f"{_ABOVE_ZERO}gamma, with mean exp(x′β)",
        predicted.TWO_PART,
    ),
    "churdle poisson": _hurdle(
        "Use it for a count with more zeros, or fewer, than a Poisson law gives.",
        f"{_ABOVE_ZERO}Poisson with μ = exp(x′β), truncated at 0",
        predicted.COUNT_HURDLE,
    ),
    "churdle nbinomial": _hurdle(
        "Use it for a widely spread count whose zeros have causes of their own.",
        f"{_ABOVE_ZERO}negative binomial with μ = exp(x′β) and dispersion α, truncated at 0",
        predicted.COUNT_HURDLE,
        "alpha",
    ),
    "craggit": ModelNotes(
        "It is kept for older do-files; `help churdle linear` describes the same model. The first "
        "variable says whether the outcome is above 0, and `second()` names that outcome.",
        f"{_ABOVE_ZERO}N(x′β, σ²), truncated at 0",
        {"xb": ""} | predicted.HURDLE | {"xb": "the linear prediction of the first tier"},
        estat=_DECOMPOSED,
        then="margins, dydx(*) predict(ystar)",
    ),
    "twopm": ModelNotes(
        "Use it for costs and other outcomes that are 0 in many rows and skewed in the rest.",
        "E(y) = Pr(y > 0) × E(y | y > 0)\nfirstpart() models the first factor, and secondpart() "
        "the second",
        {"mu": "the mean of the outcome, zeros included"}
        | predicted.POSITIVE
        | predicted.AFTER_MEAN,
        estat=_DECOMPOSED,
        stored="ll converged N_zero",
        then="estat decompose",
        caution="After `secondpart(regress, log)`, the mean is `duan`, which smears the "
        "residuals, or `normal`, which takes them to be normal.",
    ),
}

_POISSON = "y is Poisson, with mean μ = exp(x′β)"
_NBINOMIAL = "y is negative binomial, with mean μ = exp(x′β) and variance μ(1 + αμ)"
_IN_TAIL = "\na count at or beyond a limit is known only to lie in that tail"
_TOP_CODED = 'Use it for a count that is recorded as, say, "10 or more"'
_UNSEEN = "Use it when small counts cannot enter the sample, as with visits among patients"
_SPREAD = ", and the counts vary more than a Poisson law allows."
_TPOISSON = ModelNotes(
    f"{_UNSEEN}.", f"{_POISSON}\na row is sampled only if   ll < y < ul", predicted.LIMITED_COUNT
)
_TNBREG = ModelNotes(
    _UNSEEN + _SPREAD,
    f"{_NBINOMIAL}\na row is sampled only if   y > ll",
    predicted.LIMITED_COUNT,
    stored=f"{_LIKELIHOOD} alpha chi2_c p_c",
)
_INFLATED = "Use it for a count when some rows could never have had an event"
_ALWAYS_ZERO = "a row is always 0 with probability 1/(1 + exp(−z′γ)), from inflate(); otherwise\n"
_COUNTS = {
    "poisson": ModelNotes(
        "Use it for a count of events.",
        _POISSON,
        predicted.COUNT,
        use_alone=f"{_MEAN_ALONE} It then serves for any outcome that is never negative.",
        estat=f"gof {_CHECKED}",
        stored_alone="ll_0 r2_p",
    ),
    "nbreg": ModelNotes(
        "Use it for counts that vary more than a Poisson law allows.",
        _NBINOMIAL,
        predicted.COUNT,
        stored=f"{_LIKELIHOOD} alpha chi2_c p_c",
        stored_alone="ll_0 r2_p",
    ),
    "gnbreg": ModelNotes(
        "Use it for counts whose dispersion differs between rows.",
        f"{_NBINOMIAL}\nln α = z′γ,   from lnalpha()",
        predicted.COUNT,
        stored=f"{_LIKELIHOOD} ll_0 r2_p",
    ),
    "cpoisson": ModelNotes(
        f"{_TOP_CODED}.", _POISSON + _IN_TAIL, predicted.LIMITED_COUNT, stored=_CENSORED
    ),
    "cnbreg": ModelNotes(
        _TOP_CODED + _SPREAD,
        _NBINOMIAL + _IN_TAIL,
        predicted.LIMITED_COUNT,
        stored=f"{_CENSORED} alpha chi2_c p_c",
    ),
    "tpoisson": _TPOISSON,
    "tnbreg": _TNBREG,
    "ztp": _older(_TPOISSON, "tpoisson", formula=f"{_POISSON}\na row is sampled only if   y > 0"),
    "ztnb": _older(_TNBREG, "tnbreg", formula=f"{_NBINOMIAL}\na row is sampled only if   y > 0"),
    "zip": ModelNotes(
        f"{_INFLATED}.",
        _ALWAYS_ZERO + _POISSON,
        predicted.INFLATED,
        estat=_DECOMPOSED,
        stored=f"{_LIKELIHOOD} N_zero",
    ),
    "zinb": ModelNotes(
        _INFLATED + _SPREAD,
        _ALWAYS_ZERO + _NBINOMIAL,
        predicted.INFLATED,
        estat=_DECOMPOSED,
        stored=f"{_LIKELIHOOD} N_zero alpha",
    ),
}


def _binary(probability: str, remark: str = "") -> ModelNotes:
    return ModelNotes(
        f"Use it for an outcome that is 0 for a failure; any other value is a success.{remark}",
        f"Pr(y ≠ 0) = {probability}",
        predicted.BINARY,
        estat=f"classification gof {_CHECKED}",
        tests="linktest lroc",
        stored_alone="ll_0 r2_p",
        latent=True,
    )


def _ordered(law: str) -> ModelNotes:
    return ModelNotes(
        "Use it for categories that have an order but no scale, such as grades of health. Cut "
        "points take the place of the constant.",
        f"Pr(y ≤ category j) = F(cut j − x′β),   where F is the {law} distribution function",
        predicted.ORDERED,
        stored=f"{_LIKELIHOOD} k_cat cat",
        stored_alone="ll_0 r2_p",
        latent=True,
    )


def _fraction(mean: str) -> ModelNotes:
    return ModelNotes(
        "Use it for a share or a rate, which may be exactly 0 or 1. Only the mean is modelled, so "
        "the standard errors are robust by default.",
        f"E(y) = {mean}\nβ maximizes the sum of   y ln E(y) + (1 − y) ln(1 − E(y))",
        {"cm": "the mean of the outcome"}
        | predicted.INDEX
        | predicted.DEVIANCE
        | predicted.SCORES,
        estat=f"ic {_DESCRIBED}",
        stored=f"{_LIKELIHOOD} ll_0 r2_p",
    )


_LOGISTIC = "1/(1 + exp(−x′β))"
_LOGIT = _binary(_LOGISTIC, " exp(β) is an odds ratio.")
_PROBIT = _binary("Φ(x′β)")
_CATEGORIES = {
    "logit": _LOGIT,
    "logistic": _LOGIT,
    "probit": _PROBIT,
    "dprobit": _older(_PROBIT, "probit", stored=f"{_LIKELIHOOD} dfdx se_dfdx"),
    "cloglog": _binary(
        "1 − exp(−exp(x′β))", " If that is an event within a period, exp(β) is a hazard ratio."
    ),
    "hetprobit": ModelNotes(
        "Use it for a yes-or-no outcome that is more predictable in some rows than in others.",
        "Pr(y ≠ 0) = Φ(x′β/σ),   where ln σ = z′γ, from het()",
        predicted.BINARY | {"sigma": "the standard deviation of the error"},
        stored=f"{_LIKELIHOOD} chi2_c p_c",
    ),
    "clogit": ModelNotes(
        "Use it for matched sets of cases and controls, or for a yes-or-no outcome with a fixed "
        "effect for each group. Groups whose outcomes are all alike are left out.",
        "Pr(y ≠ 0) = 1/(1 + exp(−a − x′β)),   where a is the group's effect\n"
        "given the group's number of successes, the likelihood is free of a",
        {"pc1": "", "pu0": "the probability of a success if the group's effect is 0"}
        | predicted.INDEX,
        margins="pu0",
        estat=f"ic {_DESCRIBED}",
        stored=f"{_LIKELIHOOD} ll_0 r2_p N_g",
    ),
    "ologit": _ordered("logistic"),
    "oprobit": _ordered("normal"),
    "mlogit": ModelNotes(
        "Use it for categories that have no order. Each but the base has an equation.",
        "Pr(y = j) = exp(x′β_j) / Σ_k exp(x′β_k),   with β = 0 for the base category",
        predicted.CATEGORIES | predicted.CHECKS | predicted.SCORES,
        tests="",
        stored=f"{_LIKELIHOOD} ll_0 r2_p k_out baseout",
    ),
    "fracreg": _fraction("F(x′β),   where F is the logistic or the normal distribution function"),
    "fracreg logit": _fraction(_LOGISTIC),
    "fracreg probit": _fraction("Φ(x′β)"),
}

_ENDOGENOUS = (
    "Use it when a regressor w is correlated with the error. In parentheses, list such regressors "
    "and then their instruments, which must move w and have no other tie to the outcome."
)
_FIRST_STAGE = "\nw  = z′π + v,   where z holds x and the instruments; u and v are jointly normal"
_IVREGRESS = ModelNotes(
    _ENDOGENOUS,
    "y = w′β + x′γ + u\nw is replaced by its least-squares fit on x and the instruments",
    predicted.LEAST_SQUARES,
    estat=f"firststage endogenous overid {_DESCRIBED}",
    tests="",
    stored="chi2 p df_m r2 rmse rss",
    then="estat firststage",
)
_INSTRUMENTED = {
    "ivregress": _IVREGRESS,
    "ivreg": _older(_IVREGRESS, "ivregress", stored=f"F p df_r {_SQUARES}"),
    "ivprobit": ModelNotes(
        _ENDOGENOUS,
        f"y* = w′β + x′γ + u,   with a success if y* > 0{_FIRST_STAGE}",
        predicted.INDEX | predicted.SUCCESS | predicted.RESIDUALS | predicted.OF_ANY_LAW,
        tests="",
        stored=f"{_LIKELIHOOD} chi2_exog p_exog",
        then="margins, dydx(ln_wage) predict(pr)",
    ),
    "ivtobit": ModelNotes(
        _ENDOGENOUS,
        f"y* = w′β + x′γ + u,   censored at ll and ul{_FIRST_STAGE}",
        predicted.LATENT | predicted.RESIDUALS | predicted.OF_ANY_LAW,
        estat=_DECOMPOSED,
        tests="",
        stored=f"{_CENSORED} chi2_exog p_exog",
        then="margins, dydx(grade) predict(ystar(.,1.96))",
    ),
}

_GROUPS = "N_g g_min g_max"
_MIXED = ModelNotes(
    "Use it for a continuous outcome whose rows come in groups, such as the years of one person.",
    "y = x′β + z′u + e,   u ~ N(0, Σ) for each group,   e ~ N(0, σ²)",
    predicted.INDEX
    | {"fitted": "xb plus the predicted random effects", "residuals": "the outcome less fitted"}
    | {form: predicted.WITH_EFFECTS[form] for form in ("xb", "reffects", "scores")}
    | predicted.DISTRIBUTION
    | predicted.CHECKS,
    estat=f"group icc sd {_CHECKED}",
    tests="",
    stored=f"{_LIKELIHOOD} {_GROUPS} ivars chi2_c p_c",
    then="estat icc",
)
_GLM = ModelNotes(
    "Use it to choose the link and the variance apart, as with a gamma law and a log link for "
    "costs.",
    "g(μ) = x′β,   where μ = E(y) and link() gives g\nVar(y) = φ V(μ),   where family() gives V",
    {"mu": "the mean of the outcome", "response": "the outcome less its mean"}
    | predicted.INDEX
    | predicted.RESIDUALS
    | predicted.OF_ANY_LAW,
    use_alone=_MEAN_ALONE,
    stored_alone="deviance phi",
)
_QREG = ModelNotes(
    "Use it when the median, or another quantile, matters more than the mean.",
    "the quantile q of y is x′β\nβ minimizes the sum of absolute residuals, weighted by q "
    "above the line and 1 − q below it",
    predicted.INDEX,
    estat=_DESCRIBED,
    tests="",
    stored="df_m df_r q sum_adev r2_p",
)
_MEANS = {
    "regress": ModelNotes(
        "Use it for a continuous outcome that is seen in full.",
        "y = x′β + e,   where β minimizes the sum of squared residuals",
        predicted.LEAST_SQUARES
        | predicted.LATENT
        | {"stdf": "the standard error of a forecast"}
        | predicted.INFLUENCE
        | predicted.OF_ANY_LAW,
        estat=f"hettest imtest ovtest vif {_CHECKED}",
        stored=f"F p df_r {_SQUARES} ll",
        caution="`stdf` and the measures of influence need conventional standard errors.",
    ),
    "areg": ModelNotes(
        "Use it when a factor has too many categories to list, and their effects are of no "
        "interest.",
        "y = x′β + d + e,   where d is the effect of the row's category in absorb()",
        predicted.INDEX
        | {"xbd": "", "d": "", "dresiduals": "", "residuals": "the outcome less xbd"},
        estat=f"ic {_DESCRIBED}",
        tests="",
        stored=f"F p df_r {_SQUARES} F_absorb",
    ),
    "xtreg": ModelNotes(
        "Use it for a continuous outcome in the panels that `xtset` has declared. `fe` lets the "
        "effects be correlated with the regressors; `re` does not. `hausman` compares the two.",
        "y = x′β + u + e,   where u is the panel's effect",
        predicted.INDEX | {"xbu": "", "u": "the panel's effect", "e": "the error", "ue": ""},
        estat=_DESCRIBED,
        tests="",
        stored=f"df_m p {_GROUPS} sigma_u sigma_e rho r2_w r2_b r2_o",
    ),
    "xtpoisson": ModelNotes(
        "Use it for counts in the panels that `xtset` has declared. `fe` lets the effects be "
        "correlated with the regressors.",
        "y is Poisson, with mean v exp(x′β), where v is the panel's effect\n"
        "v is gamma with mean 1 and variance α, or lognormal with normal, or fixed with fe",
        predicted.INDEX
        | {"nu0": "the expected count if the effect is neutral (v = 1)", "iru0": ""}
        | {"n": "the expected count over all panels; not after fe"},
        estat=f"ic {_DESCRIBED}",
        stored=f"{_LIKELIHOOD} {_GROUPS} alpha chi2_c p_c",
        caution="With the option `normal`, the default of `margins` is `n`.",
    ),
    "xtnbreg": ModelNotes(
        "Use it for widely spread counts in the panels that `xtset` has declared. Its `fe` does "
        "not control for all that is constant in a panel; that of `xtpoisson` does.",
        "y is negative binomial, with mean μ = δ exp(x′β) and variance μ(1 + δ)\n"
        "δ is the panel's: 1/(1 + δ) is Beta(r, s), or δ is fixed with fe",
        predicted.INDEX
        | {"nu0": "the expected count if δ = 1", "iru0": "that count per unit of exposure"},
        estat=f"ic {_DESCRIBED}",
        tests="",
        stored=f"{_LIKELIHOOD} {_GROUPS} chi2_c p_c",
    ),
    "mixed": _MIXED,
    "xtmixed": _older(_MIXED, "mixed"),
    "glm": _GLM,
    "qreg": _QREG,
    "bsqreg": replace(
        _QREG, use="It is `qreg` with standard errors by the bootstrap.", stored="q sum_adev"
    ),
    "boxcox": ModelNotes(
        "Use it to choose between a positive outcome (θ = 1) and its logarithm (θ = 0).",
        "(y^θ − 1)/θ = x′β + e,   e ~ N(0, σ²)",
        estat="ic vce",
        tests="",
        stored="ll p_tm1 p_t0 p_t1",
        then="estat ic",
    ),
}


def _summary(
    use: str, formula: str, stored: str = "df_r N_over", estat: str = "vce"
) -> ModelNotes:
    return ModelNotes(use, formula, estat=estat, tests="", stored=stored, then="estat vce")


_COMPARED = "With `over()`, `test` and `lincom` can then compare the groups."
_SUMMARIES = {
    "mean": _summary(_COMPARED, "Σ w y / Σ w,   for weights w", estat="sd vce"),
    "total": _summary(_COMPARED, "Σ w y,   for weights w"),
    "ratio": _summary(_COMPARED, "Σ w y / Σ w x,   for weights w"),
    "proportion": _summary(_COMPARED, "the sum of the weights in a category, over their total"),
    "svytab": _summary(
        "Use it for shares and their test of independence, once `svyset` has declared the design.",
        "the sum of the weights in a cell, over that in the table, the row or the column",
        stored="df_r",
    ),
}

MODELS = _LIMITED_NORMAL | _HURDLES | _COUNTS | _CATEGORIES | _INSTRUMENTED | _MEANS | _SUMMARIES
