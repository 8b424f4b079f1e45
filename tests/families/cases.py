"""The table of the contract test. A new family joins it by one entry in `CASES`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from limina.families.binary import Cloglog, Logit, Probit
from limina.families.binomial import Binomial
from limina.families.categorical import Multinomial, Ordered
from limina.families.censored import FlaggedCensoring, IntervalOutcome, Tobit
from limina.families.counts.families import CensoredCounts, Counts, TruncatedCounts
from limina.families.counts.inflated import InflatedCounts
from limina.families.cragg import TwoTiers
from limina.families.endogenous import EndogenousProbit, EndogenousTobit
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.fractional import Fractional, HeteroskedasticProbit
from limina.families.gamma import Gamma
from limina.families.gaussian import Gaussian, LogLinkGaussian
from limina.families.glm import Glm
from limina.families.heckman import Heckman
from limina.families.hurdle import Hurdle
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.interval_means import IntervalMeans
from limina.families.least_squares import GroupedLeastSquares, LeastSquares
from limina.families.linear_mixed import LinearMixed
from limina.families.selected_probit import SelectedProbit
from limina.families.truncated import TruncatedNormal
from limina.families.two_part import CountHurdle, TwoPart
from limina.families.two_part_glm import TwoPartGlm, TwoPartLog

GROUPS, SIZE = 40, 4


def simulated():
    """Regressors x and w, groups g, and the variables from which the cases make their outcomes."""
    rng = np.random.default_rng(6)
    group = np.arange(GROUPS).repeat(SIZE)
    x, w, error, chance = rng.normal(size=(4, len(group)))
    effects = rng.multivariate_normal([0, 0], [[0.5, 0.2], [0.2, 0.6]], GROUPS)[group].T
    mean = np.exp(0.9 + 0.4 * x + effects[0])
    return pd.DataFrame(
        {
            "x": x,
            "w": w,
            "g": group,
            "normal": 2 + 0.5 * x + effects[0] + 0.8 * error,
            "count": rng.poisson(mean * rng.gamma(3, 1 / 3, len(group))).astype(float),
            "passes": (0.6 + 0.5 * w + effects[1] + chance > 0).astype(float),
            "size": rng.integers(1, 6, len(group)).astype(float),
        }
    )


@dataclass(frozen=True)
class Case:
    family: type
    outcome: str  # the expression for y, which must be at a limit rather than beyond it
    command: str  # up to the comma
    options: str
    statistics: str  # all but xb and stdp, as predict takes them, with spaces between
    mean: str = ""  # the statistic, if any, that is the mean of the observed outcome
    random: bool = True  # `me` before the command gives it random effects, unless it is there
    setup: str = ""  # commands to run once y is there


NORMAL = "pr(1,3) e(1,3) ystar(1,3) ystar(.,.)"
COUNT = "n ir pr(2) pr(1,4)"
LIMITED_COUNT = f"{COUNT} cm cpr(2,3)"
HURDLE = "ystar residuals pr(.,.) e(.,.)"
INFLATED = f"{COUNT} pr"
COUNT_HURDLE = f"{HURDLE} n cm pr(0) pr(1,4)"
GRADES = "clip(floor(normal), 0, 3)"
POSITIVE = "cond(count > 0, count, .)"
WINDOW = "cond(inrange(count, 2, 7), count, .)"
BANDS = "cond(normal < 1, ., cond(w > 0, normal, floor(normal)))"
TOP = "generate double top = cond(normal < 1, 1, cond(w > 0, y, cond(y < 3, y + 1, .)))"

# fmt: off
CASES = {
    "regress": Case(
        LeastSquares, "normal", "regress y x", "", f"residuals {NORMAL}", "ystar(.,.)",
        random=False,
    ),
    "ivregress": Case(
        InstrumentedLeastSquares, "normal", "ivregress 2sls y (x = near)", "",
        f"residuals {NORMAL}", "ystar(.,.)", random=False, setup="generate double near = x + w",
    ),
    "areg": Case(GroupedLeastSquares, "normal", "areg y x", "absorb(g)", "", random=False),
    "tobit": Case(Tobit, "clip(normal, 1, 3)", "tobit y x", "ll(1) ul(3)", NORMAL, "ystar(1,3)"),
    "ivtobit": Case(
        EndogenousTobit, "clip(normal, 1, 3)", "ivtobit y (count = x)", "ll(1) ul(3)", NORMAL,
        random=False,
    ),
    "ivprobit": Case(
        EndogenousProbit, "passes", "ivprobit y w (normal = x)", "", "pr", random=False
    ),
    "intreg": Case(IntervalOutcome, BANDS, "intreg y top x", "", NORMAL, "ystar(.,.)", setup=TOP),
    "intreg of means": Case(
        IntervalMeans, BANDS, "intreg y top x [aweight=size]", "het(w)", NORMAL, "ystar(.,.)",
        random=False, setup=TOP,
    ),
    "heckman": Case(
        Heckman, "cond(passes, normal, .)", "heckman y x", "select(w x)",
        "xbsel psel ycond yexpected mills nshazard", "ycond", random=False,
    ),
    "heckprobit": Case(
        SelectedProbit, "cond(passes, count > 2, .)", "heckprobit y x", "select(w x)",
        "pmargin xbsel psel pcond p11 p10 p01 p00", "pcond", random=False,
    ),
    "truncreg": Case(TruncatedNormal, "normal", "truncreg y x", "ll(0.5) ul(5)", NORMAL),
    "gaussian": Case(Gaussian, "normal", "meglm y x", "", f"mu {NORMAL}", "mu"),
    "gaussian log": Case(LogLinkGaussian, "normal + 3", "meglm y x", "link(log)", "mu", "mu"),
    "gamma": Case(Gamma, "exp(normal)", "meglm y x", "family(gamma)", "mu", "mu"),
    **{
        f"glm {family} {link}": Case(
            Glm, outcome, "glm y x", f"family({family}) link({link})", "mu response pearson", "mu",
            random=False,
        )
        for family, link, outcome in [
            ("gaussian", "identity", "normal"),
            ("gamma", "log", "exp(normal)"),
            ("igaussian", "log", "exp(normal)"),
            ("nbinomial 0.5", "log", "count"),
            ("binomial size", "probit", "min(floor(count / 2), size)"),
        ]
    },
    "twopm glm": Case(
        TwoPartGlm, "exp(normal) * passes", "twopm y x w", "f(logit) s(glm, f(gamma) l(log))",
        "mu cm pr residuals", "mu", random=False,
    ),
    "twopm log": Case(
        TwoPartLog, "exp(normal - 2) * passes", "twopm y x w", "f(probit) s(regress, log)",
        "duan normal pr", "normal", random=False,
    ),
    # mixed has no single-level form, and its variances, being logarithms, cannot be fixed at 0.
    "mixed": Case(
        LinearMixed, "normal", "mixed y x || g:", "", "fitted residuals", "fitted", random=False
    ),
    "probit": Case(Probit, "passes", "probit y w", "", "pr", "pr"),
    "logit": Case(Logit, "passes", "logit y w", "", "pr", "pr"),
    "fracreg": Case(
        Fractional, "normal(normal - 2)", "fracreg probit y x", "het(w)", "cm sigma", "cm",
        random=False,
    ),
    "hetprobit": Case(
        HeteroskedasticProbit, "passes", "hetprobit y w", "het(x)", "pr sigma", "pr", random=False
    ),
    "cnreg": Case(
        FlaggedCensoring, "clip(normal, 1, 3)", "cnreg y x", "censored(flag)", NORMAL,
        "ystar(.,.)", random=False, setup="generate flag = (y == 3) - (y == 1)",
    ),
    "craggit": Case(
        TwoTiers, "max(normal, 0) * passes", "craggit any w", "second(y x)", HURDLE, "ystar",
        random=False, setup="generate any = y > 0",
    ),
    "cloglog": Case(Cloglog, "passes", "cloglog y w", "", "pr", "pr"),
    **{
        f"binomial {link}": Case(
            Binomial, "min(floor(count / 2), size)", f"me{link} y x", "binomial(size)", "mu pr",
            "mu",
        )
        for link in ("logit", "probit", "cloglog")
    },
    "ologit": Case(Ordered, GRADES, "ologit y x", "", "pr(0) pr(2) pr(3)"),
    "oprobit": Case(Ordered, GRADES, "oprobit y x", "", "pr(0) pr(2) pr(3)"),
    "mlogit": Case(Multinomial, GRADES, "mlogit y x", "", "pr(0) pr(2) pr(3)", random=False),
    "poisson": Case(Counts, "count", "poisson y x", "", COUNT, "n"),
    "nbreg": Case(Counts, "count", "nbreg y x", "", COUNT, "n"),
    "nbreg constant": Case(Counts, "count", "nbreg y x", "dispersion(constant)", COUNT, "n"),
    "cpoisson": Case(
        CensoredCounts, "clip(count, 1, 6)", "cpoisson y x", "ll(1) ul(6)", LIMITED_COUNT
    ),
    "cpoisson pooled": Case(
        CensoredCounts, "clip(count, 1, 9)", "cpoisson y x", "ll(1) ul(9) pooltails",
        LIMITED_COUNT, random=False,
    ),
    "tpoisson": Case(TruncatedCounts, WINDOW, "tpoisson y x", "ll(1) ul(8)", LIMITED_COUNT, "cm"),
    "tnbreg": Case(TruncatedCounts, POSITIVE, "tnbreg y x", "", LIMITED_COUNT, "cm"),
    "cnbreg": Case(
        CensoredCounts, "clip(count, 1, 6)", "cnbreg y x", "ll(1) ul(6)", LIMITED_COUNT
    ),
    "zip": Case(InflatedCounts, "count * passes", "zip y x", "inflate(w)", INFLATED, "n"),
    "zinb": Case(InflatedCounts, "count * passes", "zinb y x", "inflate(w) probit", INFLATED, "n"),
    "churdle poisson": Case(
        CountHurdle, "count * passes", "churdle poisson y x", "select(w)", COUNT_HURDLE, "ystar"
    ),
    "churdle nbinomial": Case(
        CountHurdle, "count * passes", "churdle nbinomial y x", "select(w, logit)", COUNT_HURDLE,
        "ystar",
    ),
    "churdle gamma": Case(
        TwoPart, "exp(normal) * passes", "churdle gamma y x", "select(w)", f"{HURDLE} cm", "ystar"
    ),
    "churdle with logits": Case(
        Hurdle, "clip(normal, 0, 3) * passes", "churdle linear y x",
        "select(w, logit het(x)) ll(0) ul(3)", HURDLE, "ystar", random=False,
    ),
    "churdle linear": Case(
        Hurdle, "max(normal, 0) * passes", "churdle linear y x", "select(w) ll(0)", HURDLE, "ystar"
    ),
    "churdle with two limits": Case(
        Hurdle, "clip(normal, 0, 3) * passes", "churdle linear y x",
        "select(w, het(x)) ll(0) ul(3) het(w)", HURDLE, "ystar", random=False,
    ),
    "churdle exponential": Case(
        ExponentialHurdle, "exp(normal - 2) * passes", "churdle exponential y x",
        "select(w) ll(0)", HURDLE, "ystar",
    ),
}
# fmt: on
