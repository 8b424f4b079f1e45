"""The pages on what models share. Each starts with one plain sentence, which the index shows."""

from limina.commands.help.passages import example, option_table, see_also, table
from limina.commands.models.shared.multilevel_options import LEVEL_OPTIONS, RANDOM_ONLY
from limina.commands.models.shared.options import DISPLAY, MAXIMIZE, ROBUST, VCE
from limina.commands.models.shared.vce import BOOTSTRAP
from limina.output.help import Code, Definition, Help, Passage, References, Section

# The options that a model's page only names, by the page that explains them, with their purpose.
SHARED_OPTIONS = {
    "vce_option": ("Standard errors", (VCE, *ROBUST)),
    "me": ("Integration and starting values", RANDOM_ONLY),
    "maximize": ("The search", MAXIMIZE),
    "display_options": ("The table", DISPLAY),
}
OTHER_NAMES = {
    "vce": "vce_option",
    "vce_options": "vce_option",
    "vcetype": "vce_option",
    "robust": "vce_option",
    "weight": "weights",
    "maximize_options": "maximize",
    "factor_variables": "fvvarlist",
    "multilevel": "me",
    "||": "me",
    "postest": "postestimation",
}
_WAGES = "sysuse nlswork\n"

_MAXIMIZE: list[Passage] = [
    "How the likelihood is maximized, and what to try if the search fails.",
    "The search takes Newton–Raphson steps. It seldom needs any of these options. A fit that does "
    "not converge is an error, r(430), and leaves the last results as they were. With `iterate()` "
    "it is shown and stored instead, with a warning, so that you can see which parameter is "
    "running away.",
    *option_table("Options", MAXIMIZE),
    Section(
        "If a fit does not converge",
        "First look for a cause in the data, such as a category whose rows are all censored, or "
        "a variance that the groups cannot support. Then fit a simpler model, and start from its "
        "estimates with `from()`. `difficult` and `technique()` change the path of the search.",
    ),
    *example(
        f"{_WAGES}tobit ln_wage age, ul(1.96) nolog\nmatrix start = e(b)\n"
        "tobit ln_wage age grade, ul(1.96) from(start) iterate(50)"
    ),
]
_VCE: list[Passage] = [
    "The kinds of standard error, and how to ask for them.",
    Code("model ..., vce(vcetype)", "Syntax"),
    table(
        "Kinds",
        {
            "oim": "from the curvature of the log likelihood; the default of most models",
            "opg": "from the outer product of the rows' scores",
            "robust": "the sandwich, which does not need the model's variance to be right; with "
            "random effects, it clusters on the top level",
            "cluster varname": "the sandwich, with any correlation among the rows of a cluster",
            "bootstrap [, options]": "from fits to samples drawn with replacement",
            "jackknife [, options]": "from fits that each leave out one row or cluster",
        },
    ),
    "The choice changes no coefficient. A model that has other kinds lists them among its own "
    "options, and refuses any that does not suit it. Sampling weights imply `vce(robust)`. For a "
    "survey's strata and stages, see `help svy`.",
    *option_table("Older spellings", ROBUST),
    *option_table("Options of the bootstrap; the jackknife has no reps() or seed()", BOOTSTRAP),
    *example(f"{_WAGES}tobit ln_wage age grade, ul(1.96) vce(cluster idcode)"),
]
_DISPLAY: list[Passage] = [
    "Options that change how a table of estimates looks, and never the estimates.",
    "To show the last fit again with other options, type its command with no variables.",
    *option_table("Options", DISPLAY),
    *example(f"{_WAGES}tobit ln_wage i.race age, ul(1.96)\ntobit, level(90) cformat(%6.3f)"),
]
_WEIGHTS: list[Passage] = [
    "The four kinds of weight, and which to use.",
    Code("command varlist [if] [in] [kind=expression] [, options]", "Syntax"),
    "The square brackets around a weight are typed. A command's page lists the kinds it takes.",
    table(
        "Kinds",
        {
            "fweight": "frequency: the row stands for this whole number of identical rows",
            "pweight": "sampling: the inverse of the row's chance of being sampled; the standard "
            "errors are then robust",
            "aweight": "analytic: the row is the mean of this many observations; only the ratios "
            "of the weights matter",
            "iweight": "importance: the row's log likelihood is multiplied by it, with no scaling",
        },
    ),
    "A row whose weight is 0 or missing is left out. In a multilevel model each level may have a "
    "weight too; see `help me`. For a survey with strata or clusters, see `help svyset`.",
    *example(f"{_WAGES}generate w = 1 + (race == 1)\ntobit ln_wage age [pweight=w], ul(1.96)"),
]
_FACTORS: list[Passage] = [
    "Factor variables: categories, interactions and powers in a list of regressors.",
    table(
        "Notation",
        {
            "i.a": "an indicator for each value of a but the lowest, which is the base",
            "ib2.a": "the same, with 2 as the base; also ib(last).a and ib(freq).a",
            "ibn.a": "an indicator for every value, with no base",
            "2.a": "the indicator of a = 2 alone",
            "a#b": "an indicator for each combination of a and b",
            "a#c.x": "a slope on x for each value of a; c. marks a variable as continuous",
            "c.x#c.x": "the square of x",
            "a##b": "short for i.a i.b a#b",
            "(a b)##c.x": "short for a##c.x b##c.x",
            "L.x": "x in the period before, once tsset or xtset has declared the time",
        },
    ),
    "A factor's values must be whole numbers, 0 or more; `encode` makes such a variable from "
    "strings. Prefer this notation to making the columns yourself, since `margins` then knows "
    "that they move together. The option `coeflegend` shows the coefficients' names, such as "
    "`_b[2.race]`.",
    *example(f"{_WAGES}regress ln_wage i.race c.age##c.age\ntestparm i.race\nmargins, dydx(age)"),
]
_MULTILEVEL: list[Passage] = [
    "Multilevel models: how to write random effects, and how they are integrated out.",
    "To give a model random effects, put `me` before its name, and add `||` and a level of groups "
    "after the regressors. The rows of a group then share effects that are normal with mean 0, "
    "and the variances of those effects are estimated. For a linear model, see `help mixed`.",
    Code("memodel depvar [indepvars] || level: [slopes] [, options] [|| level: ...]", "Syntax"),
    table(
        "Levels",
        {
            "|| id:": "a random intercept for each value of id",
            "|| id: x": "a random slope on x as well",
            "|| school: || class:": "classes nested in schools; the outermost level comes first",
            "|| _all: R.a || b:": "crossed effects of a and b",
        },
    ),
    *option_table("Options after each ||", LEVEL_OPTIONS),
    "A level's effects are independent unless `covariance(unstructured)` lets them be correlated. "
    "A hurdle's are correlated by default; see `help mechurdle`.",
    *option_table("Options of the whole model", RANDOM_ONLY),
    "The effects are integrated out by adaptive quadrature, with 7 points for each (12 in the xt "
    "models), or by Laplace's method if they are crossed. The work grows as the number of points "
    "to the power of the number of effects. `quadchk` shows whether more points would change the "
    "estimates.",
    *example(f"{_WAGES}metobit ln_wage age grade || idcode:, ul(1.96)\nestat icc"),
]
_AFTER = {
    "predict": "Predictions, residuals and random effects, as new variables",
    "margins": "Average predictions, and the effects of regressors on them",
    "marginsplot": "A graph of those",
    "contrast": "Joint tests and contrasts of a factor's levels",
    "pwcompare": "Comparisons of each pair of levels",
    "test": "Wald tests of linear hypotheses",
    "testnl": "Wald tests of nonlinear hypotheses",
    "lincom": "A linear combination of the coefficients, with its interval",
    "nlcom": "Any function of them, with its interval",
    "lrtest": "A likelihood-ratio test between two stored fits",
    "hausman": "A test that two stored fits estimate the same thing",
    "estat check": "The outcome's distribution, beside the one that the model implies",
    "estimates store": "Keep the fit under a name",
    "estimates compare": "Stored fits side by side, by how well they fit",
    "etable": "A table of fits, to show or export",
    "esttab": "The same, in the syntax of estout",
}
_POSTESTIMATION: list[Passage] = [
    "The commands that work on the last fit.",
    "For one model's statistics and checks, put its name first: `help tobit postestimation`.",
    References("", tuple(Definition(*term) for term in _AFTER.items())),
    *example(f"{_WAGES}tobit ln_wage age grade, ul(1.96)\ntest age = grade\nmargins, dydx(age)"),
    *see_also(["fvvarlist"]),
]
TOPICS = {
    title: Help(title, tuple(blocks))
    for title, blocks in {
        "fvvarlist": _FACTORS,
        "weights": _WEIGHTS,
        "vce_option": _VCE,
        "me": _MULTILEVEL,
        "maximize": _MAXIMIZE,
        "display_options": _DISPLAY,
        "postestimation": _POSTESTIMATION,
    }.items()
}
