"""The names that functions had in earlier versions of Stata, which still knows them."""

from dataclasses import replace

import numpy as np

from limina.language.functions import continuous, counts, maths, strings
from limina.language.functions.declaration import Declared, numeric

_CURRENT = {
    function.name: function
    for family in (continuous, counts, maths, strings)
    for function in family.FUNCTIONS
}


def _renamed(current: str, older: str, *aliases: str) -> Declared:
    function = _CURRENT[current]
    syntax = older + function.syntax.removeprefix(current)
    return replace(function, syntax=syntax, summary=f"{current}()", aliases=aliases)


FUNCTIONS = (
    _renamed("normal", "normprob", "norm"),
    _renamed("normalden", "normden", "normd"),
    _renamed("invnormal", "invnorm"),
    _renamed("chi2tail", "chiprob"),
    _renamed("invchi2tail", "invchi"),
    _renamed("Ftail", "fprob"),
    _renamed("invFtail", "invfprob"),
    numeric(
        "tprob(df, t)",
        lambda df, t: 2 * _CURRENT["ttail"].compute(df, np.abs(t)),
        "both tails of Student's t",
    ),
    _renamed("binomialtail", "Binomial"),
    _renamed("lnfactorial", "lnfact"),
    _renamed("strpos", "index"),
    _renamed("strmatch", "match"),
)
