"""The options that estimation commands have in common."""

from limina.language.options import Option

NOCONSTANT = Option("NOCONStant", "leave out the constant")
OFFSET = Option("OFFset", "add this variable to the index, with coefficient 1", "varname")
COLLINEAR = Option("COLlinear", "keep collinear columns, for constraints to identify")
CONSTRAINTS = Option("CONSTraints", "apply these constraints", "numlist | matrix")
VCE = Option(
    "vce",
    "standard errors: oim, opg, robust, cluster varname, bootstrap or jackknife",
    "vcetype",
)
ROBUST = (
    Option("Robust", "the same as vce(robust)"),
    Option("CLuster", "the same as vce(cluster varname)", "varname"),
)
CENSORING = (
    Option("ll", "left-censoring limit; alone, the outcome's minimum", "# | varname", bare=True),
    Option("ul", "right-censoring limit; alone, the outcome's maximum", "# | varname", bare=True),
)

MAXIMIZE = (
    Option("DIFficult", "climb by steepest ascent where the likelihood is not concave"),
    Option("TECHnique", "nr, bhhh, dfp or bfgs, each with a number of iterations", "algorithms"),
    Option("ITERate", "stop after this many iterations, converged or not", "#"),
    Option("LOg", "show the iteration log, as is the default"),
    Option("NOLOg", "hide the iteration log"),
    Option("TRace", "log the parameters"),
    Option("GRADient", "log the gradient"),
    Option("showstep", "log each step that is tried"),
    Option("HESSian", "log the negative Hessian"),
    Option("SHOWTOLerance", "log the measures of convergence"),
    Option("TOLerance", "tolerance for the relative change in the parameters", "#"),
    Option("LTOLerance", "tolerance for the relative change in the log likelihood", "#"),
    Option("NRTOLerance", "tolerance for the scaled gradient", "#"),
    Option("NONRTOLerance", "do not check the scaled gradient"),
    Option("from", "starting values: matrices or name=# pairs, then skip or copy", "values"),
)

LEVEL = Option("Level", "confidence level, in percent", "#")
TABLE = (
    LEVEL,
    Option("noci", "hide the confidence intervals"),
    Option("NOPValues", "hide the test statistics and p-values"),
    Option("NOOMITted", "hide omitted coefficients"),
    Option("vsquish", "leave no blank lines around factor variables"),
    Option("NOEMPTYcells", "hide empty cells of interactions"),
    Option("BASElevels", "show the base levels that cannot be inferred from other terms"),
    Option("ALLBASElevels", "show all base levels"),
    Option("NOFVLABel", "show the levels of factors, not their value labels"),
    Option("fvwrap", "lines that a long value label may take", "#"),
    Option("fvwrapon", "break long value labels at a word or at the width", "word | width"),
    Option("cformat", "format of estimates, standard errors and limits", "%fmt"),
    Option("pformat", "format of p-values", "%fmt"),
    Option("sformat", "format of test statistics", "%fmt"),
    Option("NOLSTRETCH", "shorten long names rather than widen the text table"),
    Option("COEFLegend", "show how to name each parameter in an expression"),
)
DISPLAY = (
    *TABLE,
    Option("NOCNSReport", "do not list the constraints"),
    Option("NOHEADer", "hide the header"),
    Option("NOTABle", "hide the table of estimates"),
)
NOGROUP = Option("NOGRoup", "hide the summary of the groups")
SPREAD = (
    Option("VARiance", "show variances and covariances"),
    Option("STDDEViations", "show standard deviations and correlations"),
)
EFORM = Option(
    "EForm", "show exp(b) for the first equation, under this heading", "text", bare=True
)
# Each shows exp(b) in place of b, under this heading.
EXPONENTIATED = {"irr": "IRR", "or": "Odds ratio", "rrr": "RRR", "eform": "exp(b)"}

LIKELIHOOD = (CONSTRAINTS, VCE, *ROBUST, *MAXIMIZE, *DISPLAY)
REGRESSION = (NOCONSTANT, OFFSET, COLLINEAR, *LIKELIHOOD)
