"""sktest and swilk: tests that a variable, such as a residual, is normal."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from limina.commands.data.varlists import listed_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.language.options import Option
from limina.output.layout import Column, Row
from limina.output.table import Table

_SYNTAX = {"arguments": "varlist", "qualifiers": ("if", "in"), "by": "repeated"}
_OBS = Column("Obs", "%12.0fc", 10)
# Polynomials in 1/√n that correct the weights of the most extreme value, and of the next.
_END_WEIGHTS = (
    (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0),
    (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0),
)


@command(
    "sktest",
    "data",
    **_SYNTAX,
    options=(Option("NOAdjust", "leave out Royston's adjustment of the joint test"),),
    example="sysuse nlswork\nsktest ln_wage in 1/500",
)
def sktest(state: State, call: Call) -> Outputs:
    """Test normality by skewness and kurtosis (D'Agostino, Belanger and D'Agostino 1990)."""
    from scipy import stats  # It is slow to import.

    adjusts, rows = "noadjust" not in call.options, []
    for name, x in _standardized(state, call, fewest=8):
        skewness, kurtosis = stats.skewtest(x), stats.kurtosistest(x)
        chi2 = skewness.statistic**2 + kurtosis.statistic**2
        chi2 = _royston_adjusted(chi2, len(x)) if adjusts else chi2
        figures = tuple(
            map(float, (len(x), skewness.pvalue, kurtosis.pvalue, chi2, np.exp(-chi2 / 2)))
        )
        state.r = dict(zip(("N", "p_skew", "p_kurt", "chi2", "p_chi2"), figures, strict=True))
        rows.append(Row(name, figures))
    columns = (
        _OBS,
        Column("Pr(skewness)", "%9.4f", 14),
        Column("Pr(kurtosis)", "%9.4f", 14),
        Column("Adj chi2(2)" if adjusts else "chi2(2)", "%9.2f", 13),
        Column("Prob>chi2", "%9.4f", 11),
    )
    return [Table(columns, tuple(rows), "Variable", "Skewness and kurtosis tests for normality")]


def _royston_adjusted(chi2: float, n: int) -> float:
    """The joint statistic, with its normal score corrected by two lines (Royston 1991)."""
    z, log_n = -special.ndtri_exp(-chi2 / 2), np.log(n)
    if z >= -1:
        intercept = (3.46 * log_n - 5) * np.exp(-1.37 * log_n)
        slope = 1 + (0.854 - 0.148 * log_n) * np.exp(-0.55 * log_n)
        knot = 0.55 * n**0.2 - 0.21
        z = intercept + slope * z + 2.13 / (1 - 2.37 * log_n) * max(z - knot, 0)
    return float(-2 * special.log_ndtr(-z))


@command(
    "swilk",
    "data",
    **_SYNTAX,
    options=(Option("NOTies", "give tied values different ranks, as R does"),),
    example="sysuse nlswork\nswilk ln_wage in 1/500",
)
def swilk(state: State, call: Call) -> Outputs:
    """Test normality by Shapiro and Wilk's W, with Royston's (1992) approximations."""
    rows, footnotes = [], tuple[str, ...]()
    for name, x in _standardized(state, call, fewest=4):
        w = _shapiro_wilk(np.sort(x), "ordinal" if "noties" in call.options else "average")
        v, z = _normalized(w, len(x))
        figures = tuple(map(float, (len(x), w, v, z, special.ndtr(-z))))
        state.r = dict(zip(("N", "W", "V", "z", "p"), figures, strict=True))
        rows.append(Row(name, figures))
        if len(x) > 2000:
            footnotes = ("Note: The approximation is meant for 4 to 2,000 observations.",)
    formats = {"W": "%9.5f", "V": "%9.3f", "z": "%9.3f", "Prob>z": "%9.5f"}
    columns = (_OBS, *(Column(title, format, 11) for title, format in formats.items()))
    title = "Shapiro–Wilk W test for normal data"
    return [Table(columns, tuple(rows), "Variable", title, footnotes=footnotes)]


def _shapiro_wilk(ordered: Floats, ties: str) -> float:
    """W: the squared correlation of the ordered values with Royston's weights.

    SciPy's `shapiro` does not average the ranks of tied values, as Stata does.
    """
    from scipy import stats  # It is slow to import.

    n = len(ordered)
    scores = special.ndtri((stats.rankdata(ordered, ties) - 0.375) / (n + 0.25))
    squares, ends = n * scores.var(), 2 if n > 5 else 1
    highest = scores[::-1][:ends]
    corrections = [np.polyval(polynomial, n**-0.5) for polynomial in _END_WEIGHTS[:ends]]
    outer = highest / np.sqrt(squares) + corrections
    left_in_scores, left_in_weights = squares - 2 * highest @ highest, 1 - 2 * outer @ outer
    if min(left_in_scores, left_in_weights) <= 0:
        raise LiminaError(498, "too many values are tied for this test; see the option noties")
    weights = scores * np.sqrt(left_in_weights / left_in_scores)
    weights[:ends], weights[-ends:] = -outer, outer[::-1]
    return float(np.corrcoef(ordered, weights)[0, 1] ** 2)


def _normalized(w: float, n: int) -> tuple[float, float]:
    """V, which is 1 - W over its median in normal samples; and W's standard normal score."""
    y = np.log1p(-w)
    if n < 12:
        bound = 0.459 * n - 2.273
        mean = np.polyval([-0.0006714, 0.025054, -0.39978, 0.544], n)
        sd = np.exp(np.polyval([-0.0020322, 0.062767, -0.77857, 1.3822], n))
        z = (-np.log(bound - y) - mean) / sd if y < bound else np.inf
        return np.exp(y - bound + np.exp(-mean)), z
    mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], np.log(n))
    sd = np.exp(np.polyval([0.0030302, -0.082676, -0.4803], np.log(n)))
    return np.exp(y - mean), (y - mean) / sd


def _standardized(state: State, call: Call, fewest: int) -> Iterator[tuple[str, Floats]]:
    """Each variable's name and its values that are not missing, with mean 0 and variance 1."""
    if not call.main:
        raise call.line.error(100, "name the variables to test")
    used = Selection.of(state, call)
    for name in listed_variables(state.data, call.main):
        x = used.complete(name).numbers(name)
        if len(x) < fewest:
            raise call.main.error(2001, f"the test of {name} needs at least {fewest} observations")
        if x.min() == x.max():
            raise call.main.error(409, f"{name} does not vary")
        yield name, (x - x.mean()) / x.std()
