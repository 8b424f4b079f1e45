"""Densities, distribution functions and quantiles of continuous laws.

Each upper tail has a formula of its own: one minus the lower tail would lose small p-values.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.language.functions.declaration import Declared, numeric, where

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def _law(syntax: str, formula: Callable[..., Floats], summary: str) -> Declared:
    """A function whose arguments, all but the last, are parameters that must be positive."""

    def checked(*arguments: Floats) -> Floats:
        return formula(*(where(shape > 0, shape) for shape in arguments[:-1]), arguments[-1])

    return numeric(syntax, checked, summary)


def _log_normal_density(x: Floats, *parameters: Floats) -> Floats:
    mean = parameters[0] if len(parameters) == 2 else 0.0
    sd = parameters[-1] if parameters else 1.0
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd) - _LOG_ROOT_2PI


def _gamma_density(shape: Floats, scale: Floats, x: Floats) -> Floats:
    log = special.xlogy(shape - 1, x / scale) - x / scale - special.gammaln(shape)
    return where((shape > 0) & (scale > 0), np.where(x < 0, 0.0, np.exp(log) / scale))


def _beta_density(a: Floats, b: Floats, x: Floats) -> Floats:
    log = special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b)
    return where(~np.isnan(a + b), np.where((x < 0) | (x > 1), 0.0, np.exp(log)))


def _t_density(df: Floats, t: Floats) -> Floats:
    kernel = np.exp(-(df + 1) / 2 * np.log1p(t**2 / df))
    return kernel * special.poch(df / 2, 0.5) / np.sqrt(np.pi * df)


def _t_quantile(df: Floats, p: Floats) -> Floats:
    tail = np.minimum(p, 1 - p)
    t = where(tail > 0, special.stdtrit(df, tail))
    # Older SciPy stops its search at about eight digits; one Newton step supplies the rest.
    step = (special.stdtr(df, t) - tail) / _t_density(df, t)
    t = np.where(np.isfinite(step), t - step, t)
    return np.sign(p - 0.5) * np.abs(t)


def _f_density(df1: Floats, df2: Floats, f: Floats) -> Floats:
    ratio = df1 / df2
    log = special.xlogy(df1 / 2 - 1, ratio * f) - (df1 + df2) / 2 * np.log1p(ratio * f)
    return np.where(f < 0, 0.0, np.exp(log - special.betaln(df1 / 2, df2 / 2))) * ratio


def _f_quantile(df1: Floats, df2: Floats, p: Floats) -> Floats:
    a, b = df1 / 2, df2 / 2
    return special.betaincinv(a, b, p) / special.betainccinv(b, a, p) * df2 / df1


def _f_tail_quantile(df1: Floats, df2: Floats, p: Floats) -> Floats:
    a, b = df1 / 2, df2 / 2
    return special.betainccinv(a, b, p) / special.betaincinv(b, a, p) * df2 / df1


def _noncentral(syntax: str, law: str, tail: str, summary: str) -> Declared:
    """The lower tail ("cdf") or upper tail ("sf") of one of SciPy's noncentral laws."""

    def probability(*arguments: Floats) -> Floats:
        from scipy import stats  # It is slow to import.

        # SciPy overflows on parameters that are far beyond Stata's domain.
        parameters = [np.where(np.abs(one) > 1e10, np.nan, one) for one in arguments[:-1]]
        return np.asarray(getattr(getattr(stats, law), tail)(arguments[-1], *parameters))

    return numeric(syntax, probability, summary)


def _positive(x: Floats) -> Floats:
    return np.maximum(x, 0)


FUNCTIONS = (
    numeric("normal(z)", special.ndtr, "standard normal distribution function"),
    numeric("lnnormal(z)", special.log_ndtr, "ln(normal(z)), accurate in both tails"),
    numeric("invnormal(p)", special.ndtri, "standard normal quantile"),
    numeric(
        "normalden(x[[, mean], sd])",
        lambda *arguments: np.exp(_log_normal_density(*arguments)),
        "normal density",
    ),
    numeric("lnnormalden(x[[, mean], sd])", _log_normal_density, "log of the normal density"),
    _law("chi2(df, x)", lambda df, x: special.chdtr(df, _positive(x)), "chi-squared lower tail"),
    _law("chi2tail(df, x)", lambda df, x: special.chdtrc(df, _positive(x)), "its upper tail"),
    _law("chi2den(df, x)", lambda df, x: _gamma_density(df / 2, np.array(2.0), x), "its density"),
    _law("invchi2(df, p)", lambda df, p: 2 * special.gammaincinv(df / 2, p), "inverse of chi2()"),
    _law(
        "invchi2tail(df, p)",
        lambda df, p: 2 * special.gammainccinv(df / 2, p),
        "inverse of chi2tail()",
    ),
    _law("t(df, t)", special.stdtr, "Student's t lower tail"),
    _law("ttail(df, t)", lambda df, t: special.stdtr(df, -t), "its upper tail"),
    _law("tden(df, t)", _t_density, "its density"),
    _law("invt(df, p)", _t_quantile, "inverse of t()"),
    _law("invttail(df, p)", lambda df, p: 0.0 - _t_quantile(df, p), "inverse of ttail()"),
    _law("F(df1, df2, f)", lambda m, n, f: special.fdtr(m, n, _positive(f)), "F lower tail"),
    _law(
        "Ftail(df1, df2, f)", lambda m, n, f: special.fdtrc(m, n, _positive(f)), "its upper tail"
    ),
    _law("Fden(df1, df2, f)", _f_density, "its density"),
    _law("invF(df1, df2, p)", _f_quantile, "inverse of F()"),
    _law("invFtail(df1, df2, p)", _f_tail_quantile, "inverse of Ftail()"),
    _noncentral("nt(df, np, t)", "nct", "cdf", "noncentral t lower tail"),
    _noncentral("nttail(df, np, t)", "nct", "sf", "its upper tail"),
    _noncentral("nchi2(df, np, x)", "ncx2", "cdf", "noncentral chi-squared lower tail"),
    _noncentral("nchi2tail(df, np, x)", "ncx2", "sf", "its upper tail"),
    _law("gammap(a, x)", lambda a, x: special.gammainc(a, _positive(x)), "gamma lower tail"),
    _law("gammaptail(a, x)", lambda a, x: special.gammaincc(a, _positive(x)), "its upper tail"),
    numeric(
        "gammaden(a, scale, location, x)",
        lambda a, scale, location, x: _gamma_density(a, scale, x - location),
        "gamma density",
    ),
    _law("invgammap(a, p)", special.gammaincinv, "inverse of gammap()"),
    _law("invgammaptail(a, p)", special.gammainccinv, "inverse of gammaptail()"),
    _law("ibeta(a, b, x)", lambda a, b, x: special.betainc(a, b, x.clip(0, 1)), "beta lower tail"),
    _law(
        "ibetatail(a, b, x)",
        lambda a, b, x: special.betaincc(a, b, x.clip(0, 1)),
        "its upper tail",
    ),
    _law("betaden(a, b, x)", _beta_density, "its density"),
    _law("invibeta(a, b, p)", special.betaincinv, "inverse of ibeta()"),
    _law("invibetatail(a, b, p)", special.betainccinv, "inverse of ibetatail()"),
)
