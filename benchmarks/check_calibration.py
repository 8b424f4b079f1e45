"""How often `estat check` flags a model: `python benchmarks/check_calibration.py [count] [seed]`.

Each sample has 80 groups of six rows. A right model must be flagged in at most 10% of them. The
outcomes are drawn here, and not by the code that is being checked.
"""

import sys
from collections.abc import Iterator
from statistics import median

import numpy as np
import pandas as pd
from peers import timed
from threadpoolctl import threadpool_limits

from limina import LiminaError, Session

MOST, MOST_SECONDS = 0.10, 3.0
GROUPS, SIZE = 80, 6
# An outcome is an expression in x, w, the normal errors e and e2, and the groups' effects u to u3.
NB = "rpoisson(exp({}) * rgamma(2, .5))"
RIGHT = [
    ("max(1 + x + e, 0)", "tobit y x w, ll(0)"),
    ("max(1 + x + e, 0)", "tobit y x w [fweight=copies], ll(0)"),
    ("max(1 + x + e, 0)", "tobit y x w if runiform() < chance [pweight=1/chance], ll(0)"),
    ("max(1 + x + u + e, 0)", "tobit y x w, ll(0) vce(cluster g)"),
    ("cond(x + e < -.5, ., x + e)", "intreg y top x w"),
    ("cond(1 + x + e > 0, 1 + x + e, .)", "truncreg y x w, ll(0)"),
    ("exp(1 + x + e) * (w + e2 > -.5)", "churdle exponential y x, select(w) ll(0)"),
    ("rgamma(.8, exp(x)) * (w + e2 > -.5)", "churdle gamma y x, select(w)"),
    ("min(rpoisson(exp(1 + x / 2)), 5)", "cpoisson y x w, ul(5)"),
    (NB.format("1 + x / 2"), "tnbreg y x w if y > 0"),
    (NB.format("1 + x / 2") + " * (w + e2 > -.5)", "zinb y x, inflate(w) probit"),
    ("cond(w + e / 2 + e2 > 0, x + e, .)", "heckman y x, select(x w)"),
    ("floor(clip(x + e + 2, 0, 3))", "oprobit y x w"),
    ("min(1 + x + u + e, 2)", "metobit y x w || g:, ul(2)"),
    ("min(1 + x * (1 + u2 / 2) + u + e, 2)", "metobit y x w || g: x, ul(2)"),
    ("max(1 + x + u + u3 + e, 0)", "metobit y x w || school: || g:, ll(0)"),
    ("1 + x + u + u3 + e", "mixed y x w || _all: R.school || g:"),
    ("rpoisson(exp(1 + x / 2 + u))", "mepoisson y x w || g:"),
    (NB.format("1 + x / 2 + u"), "menbreg y x w || g:"),
    ("x + u + e > 0", "meprobit y x w || g:"),
    ("exp(x + u + e) * (w + u2 + e2 > -.5)", "mechurdle exponential y x || g:, select(w) ll(0)"),
]
WRONG = [
    (NB.format("1 + x / 2"), "poisson y x w"),
    (NB.format("1 + x / 2 + u"), "mepoisson y x w || g:"),
    ("max(1 + x + rchi2(4) / 2.8 - 1.4, 0)", "tobit y x w, ll(0)"),
    ("max(1 + x + u + rchi2(2) / 2 - 1, 0)", "metobit y x w || g:, ll(0)"),
    ("max(1 + x + e * exp(w / 3), 0)", "tobit y x w, ll(0)"),
    ("max(1 + x + u + e * exp(w / 3), 0)", "metobit y x w || g:, ll(0)"),
]


def sample(rng: np.random.Generator) -> pd.DataFrame:
    group = np.arange(GROUPS).repeat(SIZE)
    columns = dict(zip(("x", "w", "e", "e2"), rng.normal(size=(4, len(group))), strict=True))
    u, u2, u3 = 0.7 * rng.normal(size=(3, GROUPS))
    effects = {"u": u[group], "u2": u2[group], "u3": u3[group // 4]}
    # The chance of being sampled depends on the error, so the weights are informative.
    chance = np.where(columns["e"] > 0.5, 1.0, 0.4)
    ids = {"g": group, "school": group // 4}
    return pd.DataFrame(columns | effects | ids | {"chance": chance})


def flagged(outcome: str, model: str, rng: np.random.Generator) -> float:
    """1 if the check flags any row, and NaN if the model could not be fitted."""
    session = Session(sample(rng))
    session.run(f"set seed {rng.integers(2**31 - 1)}\ngenerate double y = {outcome}")
    if "fweight" in model:  # Frequencies count rows that are alike, and independent.
        session.run("replace x = round(x)\nreplace w = w > 0")
        session.run(f"replace y = round({outcome}, .01)\ncontract y x w, freq(copies)")
    session.run("generate double top = cond(missing(y), -.5, y)")
    try:
        session.run(f"quietly {model}")
    except LiminaError:
        return np.nan
    session.run("quietly estat check, nograph")
    return float(session.r["misfits"] > 0)


def check_time() -> Iterator[tuple[str, bool]]:
    """The whole command after the wage example, with its figure drawn."""
    session = Session()
    session.run("sysuse nlswork")
    session.run("metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)")
    seconds, _ = timed(lambda: session.run("estat check").html(), 4)
    first, later = seconds[0], median(seconds[1:])
    yield f"estat check: {first:.2f} s at first, and then {later:.2f} s", first <= MOST_SECONDS


def main(count: int = 200, seed: int = 1) -> int:
    rng, worst = np.random.default_rng(seed), 0.0
    for heading, cases, samples in (("Right", RIGHT, count), ("Wrong", WRONG, count // 4)):
        print(f"{heading} models: the share of {samples} samples that is flagged")
        for outcome, model in cases:
            share = np.nanmean([flagged(outcome, model, rng) for _ in range(samples)])
            worst = max(worst, share) if cases is RIGHT else worst
            print(f"{share:7.1%}  {model}" + (f"    y = {outcome}" if cases is WRONG else ""))
    return int(worst > MOST)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main(*map(int, sys.argv[1:])))
