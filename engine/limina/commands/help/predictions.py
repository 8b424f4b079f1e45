"""What predict's statistics mean after each kind of model: its default first.

An empty meaning stands for the one that `predict` declares.
"""

INDEX = {"xb": "the linear prediction x′β", "stdp": "the standard error of xb"}
SCORES = {"scores": "derivatives of each row's log likelihood, one variable for each equation"}
DISTRIBUTION = {"cdf(a)": "", "above(a)": "", "quantile(p)": ""}
CHECKS = {"loglikelihood": "", "qresiduals": "", "simulate": "a random draw of the outcome"}
DEVIANCE = {"deviance": ""}
RESIDUALS = {"pearson": ""} | DEVIANCE
GENERALIZED = {"gresiduals": ""}
FORECAST = {"stdf": "the standard error of a forecast of the latent outcome"}
OF_ANY_LAW = DISTRIBUTION | CHECKS | SCORES

LATENT = INDEX | {
    "pr(a,b)": "Pr(a < y* < b), for the outcome y* before any censoring or truncation",
    "e(a,b)": "E(y* | a < y* < b), the mean of the outcomes that lie between a and b",
    "ystar(a,b)": "E max(a, min(y*, b)), the mean of the outcome once it is censored at a and b",
}
INTERVAL = LATENT | DEVIANCE | GENERALIZED | OF_ANY_LAW
NORMAL = LATENT | RESIDUALS | GENERALIZED | OF_ANY_LAW
LEAST_SQUARES = INDEX | {"residuals": "the outcome less xb"}
INFLUENCE = dict.fromkeys(["leverage", "stdr", "rstandard", "rstudent", "cooksd", "dfits"], "")

SUCCESS = {"pr": "the probability of a success"}
BINARY = SUCCESS | INDEX | RESIDUALS | GENERALIZED | OF_ANY_LAW
CATEGORIES = {"pr": "the probability of the category in outcome(), or with stub* of each"} | INDEX
ORDERED = CATEGORIES | DEVIANCE | GENERALIZED | OF_ANY_LAW

_CHANCES = {"pr(n)": "Pr(y = n)", "pr(a,b)": "Pr(a ≤ y ≤ b)"}
_RATE = {"ir": "the expected count per unit of exposure"}
_AFTER_COUNT = INDEX | RESIDUALS | GENERALIZED | OF_ANY_LAW
COUNT = {"n": "the expected count"} | _RATE | _CHANCES | _AFTER_COUNT
LIMITED_COUNT = {
    "n": "the expected count before any censoring or truncation",
    **_RATE,
    "cm": "the expected count, given that it lies within the limits",
    **{
        form: f"{meaning}, before any censoring or truncation"
        for form, meaning in _CHANCES.items()
    },
    "cpr(n)": "Pr(y = n), given that the count lies within the limits",
    "cpr(a,b)": "Pr(a ≤ y ≤ b), given that the count lies within the limits",
    **_AFTER_COUNT,
}
INFLATED = {
    "n": "the expected count, the rows that are always 0 included",
    **_RATE,
    "pr": "the probability of being a row that is always 0",
    **_CHANCES,
    **INDEX | RESIDUALS | OF_ANY_LAW,
}

AFTER_MEAN = INDEX | {"residuals": "the outcome less its mean"} | RESIDUALS | OF_ANY_LAW
HURDLE = {
    "ystar": "the mean of the outcome, rows at the limits included",
    "pr(a,b)": "the probability of lying between the limits, were they a and b",
    "e(a,b)": "the mean of the outcome's law when it is truncated to (a, b)",
    "ystar(a,b)": "the mean of the outcome, were the limits a and b",
    **AFTER_MEAN,
}
POSITIVE = {"pr": "Pr(y > 0)", "cm": "E(y | y > 0), the mean of the positive outcomes"}
TWO_PART = {"ystar": "the mean of the outcome, zeros included"} | POSITIVE | AFTER_MEAN
COUNT_HURDLE = {"ystar": "the expected count, zeros included"} | POSITIVE | _CHANCES | AFTER_MEAN

SELECTION = {
    **INDEX,
    "ycond": "the mean of the outcome, given that the row is selected",
    "yexpected": "the mean of the outcome, taken as 0 if the row is not selected",
    "psel": "the probability of being selected",
    "xbsel": "the linear prediction of the selection, z′γ",
    "mills": "the inverse Mills ratio, φ(z′γ)/Φ(z′γ)",
    **RESIDUALS | OF_ANY_LAW,
}

WITH_EFFECTS = {
    "xb": "the linear prediction x′β, without the random effects",
    "eta": "the linear prediction with the random effects",
    "reffects": "the random effects, one variable each; reses() adds their standard errors",
    "scores": "derivatives of each top-level group's log likelihood, one for each parameter",
}
AT_ZERO_EFFECT = {
    "pr0(a,b)": "pr(a,b) for a panel whose effect is 0",
    "e0(a,b)": "e(a,b) for a panel whose effect is 0",
    "ystar0(a,b)": "ystar(a,b) for a panel whose effect is 0",
}
