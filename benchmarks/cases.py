"""What is timed: each case is a Limina command, and a peer's work on the same data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from factors import with_levels
from wrangling import FILES, panel

from limina import Session

X = [f"x{number}" for number in range(1, 11)]
WIDE = [f"x{number}" for number in range(1, 21)]
_VISIT_REGRESSORS = "logc disea female xage linc"


@dataclass(frozen=True)
class Agreement:
    """Figures that Limina and the peer must both reach."""

    name: str
    read: Callable[[Session], list[float]]
    absolute: float = 0.0
    relative: float = 0.0


LIKELIHOOD = Agreement("lnL", lambda session: [session.e["ll"]], absolute=1e-3)
ERRORS = Agreement("SEs", lambda session: list(session.r["table"].loc["se"]), relative=1e-5)


@dataclass(frozen=True)
class Case:
    name: str
    data: Callable[[], pd.DataFrame]
    command: str
    peer: str  # its name, as `peers` knows it
    model: str  # the peer's own statement of the model
    target: float  # the most that Limina's time may be, as a multiple of the peer's
    agreement: Agreement | None = None
    rounds: int = 1  # of Limina and then the peer, which evens out a machine whose speed drifts
    repeats: int = 7
    setup: str = ""  # run first, and not timed
    peer_repeats: int | None = None  # if the peer is much slower or faster; 0 runs it only once
    effective: int = 0  # after bayes, the fewest effective draws that any parameter may have
    reset: str = ""  # run before each repeat, and not timed


def bundled(name: str, columns: str) -> Callable[[], pd.DataFrame]:
    def load() -> pd.DataFrame:
        session = Session()
        session.run(f"sysuse {name}")
        return session.data[columns.split()].dropna().astype(float)

    return load


def spending() -> pd.DataFrame:
    """ln(1 + medical spending) in all of randhie; its top quarter lies above 4.66."""
    frame = bundled("randhie", "meddol logc xage female disea site zper")()
    return frame.assign(y=np.log1p(frame["meddol"]))


def visits(least: int = 0) -> pd.DataFrame:
    """The rows of randhie with at least so many visits to a doctor."""
    frame = bundled("randhie", f"mdvis {_VISIT_REGRESSORS} zper")()
    return frame[frame["mdvis"] >= least]


def crossed() -> pd.DataFrame:
    """50,000 rows in 1,000 × 100 crossed groups; the top quarter of y lies above 2."""
    random, rows = np.random.default_rng(1), 50_000
    a, b = random.integers(1000, size=rows), random.integers(100, size=rows)
    x1, x2, noise = random.normal(size=(3, rows))
    y = (
        0.5 * x1
        - 0.3 * x2
        + random.normal(0, 0.7, 1000)[a]
        + random.normal(0, 0.5, 100)[b]
        + noise
    )
    return pd.DataFrame({"y": y - np.quantile(y, 0.75) + 2, "x1": x1, "x2": x2, "a": a, "b": b})


def three_slopes() -> pd.DataFrame:
    """20,000 rows in groups of ten, with correlated effects; a quarter of y lies below 0."""
    random, groups, rows = np.random.default_rng(4), 2_000, 20_000
    group, x = np.arange(rows) % groups, random.normal(size=(rows, 3))
    covariance = np.diag([0.6, 0.2, 0.15, 0.1]) + 0.05
    effects = random.multivariate_normal(np.zeros(4), covariance, groups, method="cholesky")[group]
    y = effects[:, 0] + (x * (effects[:, 1:] + [0.5, -0.3, 0.2])).sum(axis=1)
    y += random.normal(size=rows)
    return pd.DataFrame(x, columns=X[:3]).assign(y=y - np.quantile(y, 0.25), id=group)


def regression(outcome: str) -> Callable[[], pd.DataFrame]:
    """200,000 rows and 10 regressors."""

    def simulate() -> pd.DataFrame:
        random, rows = np.random.default_rng(2), 200_000
        x = random.normal(size=(2 * rows, len(X)))
        index = 1 + x @ np.linspace(-0.2, 0.2, len(X))
        if outcome == "normal":
            y = np.maximum(index + random.normal(size=len(x)), 0.3)
        elif outcome == "poisson":
            y = np.minimum(random.poisson(np.exp(index)), 5)
        else:
            y = random.poisson(np.exp(index) * random.gamma(2, 1 / 2, len(x)))
        if outcome == "inflated":
            y = y * (random.logistic(size=len(x)) > x[:, 0] - x[:, 1] / 2 - 1)
        frame = pd.DataFrame(x, columns=X).assign(y=y.astype(float))
        return (frame[y > 0] if outcome == "truncated" else frame).head(rows)

    return simulate


def counts() -> pd.DataFrame:
    """200,000 rows and 20 regressors."""
    random = np.random.default_rng(3)
    x = random.normal(size=(200_000, len(WIDE)))
    y = random.poisson(np.exp(0.5 + x @ np.linspace(-0.15, 0.15, len(WIDE))))
    return pd.DataFrame(x, columns=WIDE).assign(y=y.astype(float))


_LISTED, _SUMMED = " ".join(X), " + ".join(X)
_WAGES = bundled("nlswork", "ln_wage union age south grade idcode")
_WAGE_FIT = "metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)"
CASES = [
    Case(
        "wage",
        _WAGES,
        _WAGE_FIT,
        "lmer",
        "ln_wage ~ union + age + south * grade + (1 | idcode)",
        target=0.25,
        repeats=15,
        rounds=5,
    ),
    Case(
        "slope",
        bundled("nlswork", "ln_wage age grade ttl_exp idcode"),
        "metobit ln_wage age grade ttl_exp || idcode: ttl_exp, covariance(unstructured) ul(1.96)",
        "lmer",
        "ln_wage ~ age + grade + ttl_exp + (ttl_exp | idcode)",
        target=0.3,
        rounds=3,
    ),
    Case(
        "slopes",
        three_slopes,
        "metobit y x1 x2 x3 || id: x1 x2 x3, covariance(unstructured) ll(0)",
        "lmer",
        "y ~ x1 + x2 + x3 + (x1 + x2 + x3 | id)",
        target=2.8,
        repeats=2,
    ),
    Case(
        "levels",
        spending,
        "metobit y logc xage female disea || site: || zper:, ul(4.66)",
        "lmer",
        "y ~ logc + xage + female + disea + (1 | site) + (1 | zper)",
        target=0.4,
        rounds=3,
    ),
    Case(
        "crossed",
        crossed,
        "metobit y x1 x2 || _all: R.b || a:, ul(2)",
        "lmer",
        "y ~ x1 + x2 + (1 | a) + (1 | b)",
        target=5,
        repeats=3,
    ),
    Case(
        "dummies",
        partial(with_levels, 200_000, 1000),
        "poisson count x i.g",
        "pyfixest",
        "count ~ x | g",
        target=3,
        agreement=Agreement("b[x]", lambda session: [session.evaluate("_b[x]")], absolute=1e-7),
    ),
    Case(
        "bayes",
        _WAGES,
        f"bayes, rseed(1): {_WAGE_FIT}",
        "lmer",
        "ln_wage ~ union + age + south * grade + (1 | idcode)",
        target=30,
        repeats=3,
        peer_repeats=15,
        effective=3000,
    ),
    Case(
        "tobit",
        regression("normal"),
        f"tobit y {_LISTED}, ll(0.3)",
        "survreg",
        f'Surv(y, y > 0.3 + 1e-9, type = "left") ~ {_SUMMED}',
        target=1 / 3,
        agreement=LIKELIHOOD,
    ),
    Case(
        "cpoisson",
        regression("poisson"),
        f"cpoisson y {_LISTED}, ul(5)",
        "vglm",
        f"SurvS4(y, y < 5) ~ {_SUMMED}",
        target=1 / 10,
        agreement=LIKELIHOOD,
        repeats=3,
    ),
    Case(
        "tnbreg",
        regression("truncated"),
        f"tnbreg y {_LISTED}",
        "statsmodels",
        _LISTED,
        target=1 / 10,
        agreement=LIKELIHOOD,
        repeats=3,
    ),
    Case(
        "margins",
        _WAGES,
        "margins, dydx(*) predict(ystar(.,1.96))",
        "the fit",
        _WAGE_FIT,
        target=1,
        repeats=15,
        setup=_WAGE_FIT,
    ),
    Case(
        "bootstrap",
        _WAGES,
        f"{_WAGE_FIT} vce(bootstrap, reps(200) seed(1))",
        "the fit",
        _WAGE_FIT,
        target=100,
        repeats=0,  # only the first run starts the workers
        rounds=3,
        setup=_WAGE_FIT,  # so that imports are not timed
        peer_repeats=15,
    ),
    Case(
        "effects",
        counts,
        "margins, dydx(*)",
        "marginaleffects",
        " ".join(WIDE),
        target=1 / 20,
        agreement=ERRORS,
        setup="poisson y x*",
        peer_repeats=1,
    ),
]
_VISIT_TERMS = f"{' + '.join(_VISIT_REGRESSORS.split())} + (1 | zper)"
# glmmTMB has only Laplace's method, so its log likelihoods are not those of Limina's quadrature.
PANEL_COUNTS = [
    Case(
        name,
        partial(visits, least),
        f"{name} mdvis {_VISIT_REGRESSORS} || zper:",
        "glmmTMB",
        f"mdvis ~ {_VISIT_TERMS}, family = {family}",
        target,
        peer_repeats=peer_repeats,
    )
    for name, least, family, target, peer_repeats in [
        ("mepoisson", 0, "poisson", 0.04, 3),
        ("menbreg", 0, "nbinom2", 0.01, 0),
        ("metnbreg", 1, "truncated_nbinom2", 0.01, 0),
    ]
]
CASES += PANEL_COUNTS
CASES += [
    Case(
        name,
        regression("inflated"),
        command,
        peer,
        f"y ~ {_SUMMED} | x1 + x2",
        target=0.2,
        agreement=LIKELIHOOD,
        repeats=3,
        peer_repeats=0,
    )
    for name, command, peer in [
        ("zinb", f"zinb y {_LISTED}, inflate(x1 x2)", "zeroinfl"),
        ("churdle", f"churdle nbinomial y {_LISTED}, select(x1 x2, logit) ll(0)", "hurdle"),
    ]
]
# Limina correlates the effects of the two parts, which glmmTMB cannot.
CASES.append(
    Case(
        "mechurdle",
        visits,
        f"mechurdle nbinomial mdvis {_VISIT_REGRESSORS} || zper:,"
        f" select({_VISIT_REGRESSORS}, logit) ll(0)",
        "glmmTMB",
        f"mdvis ~ {_VISIT_TERMS}, ziformula = ~ {_VISIT_TERMS}, family = truncated_nbinom2",
        target=0.02,
        repeats=3,
        peer_repeats=0,
    )
)
CASES += [
    Case(
        name, panel, command, "pandas", call, 2, repeats=15, setup=FILES, reset="restore, preserve"
    )
    for name, command, call in [
        ("use", "use panel", "read_stata"),
        ("generate", "generate z = x * y", "multiply"),
        ("egen", "bysort id: egen z = mean(x)", "transform"),
        ("merge", "merge m:1 id using groups", "merge"),
    ]
]
