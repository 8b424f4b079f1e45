"""Fit random problems, and try to beat each fit: `python benchmarks/robustness.py [count] [seed]`.

The problems take turns among metobit, churdle, cpoisson and tnbreg. Each is drawn again until it
is well posed, which is decided before Limina sees it:

- The rows that inform an equation (uncensored, between the limits, or above the lowest count)
  give its columns full rank, and number at least three for each of them.
- No combination of a selection's regressors separates the rows at its limit from the others.
- A hurdle's likelihood has a maximum: SciPy, started at the truth, comes to rest with every row's
  scale within a factor of 20 of the true one. Each level of a factor in het() has more rows
  between the limits than the outcome has coefficients, or the likelihood would be unbounded.
- In tnbreg, SciPy's slopes do not run off: no two rows' log means drift 50 apart from the truth.
- Each level of random effects has at least five groups, and the uncensored rows outnumber the
  coefficients and effects that could fit them exactly.
- `ghermite` or `mcaghermite` is asked for only if, at the truth, it is within 0.5 of the log
  likelihood. Beyond that it has many maxima, which are artefacts of where its nodes fall.

A maximum on a boundary is well posed, and Limina must name it: a variance or a dispersion of 0,
or a truncated negative binomial that becomes a logarithmic series in all rows or in some.

A fit has *converged* if it says so from the default start, with no error and no other warning of
a parameter without an estimate. It is *beaten* if BFGS, on a likelihood written plainly, gains
more than 1e-4 from Limina's estimates or from the truth, or if that likelihood is not e(ll).
`robustness_metobit` says what the likelihood is under each method of integration.
"""

import re
import sys
from collections import Counter
from itertools import count as forever

import numpy as np
from robustness_design import GAIN, IllPosed, Problem
from robustness_metobit import metobit
from robustness_rows import churdle, cpoisson, tnbreg
from threadpoolctl import threadpool_limits

from limina import LiminaError, Session

MODELS = (metobit, churdle, cpoisson, tnbreg)
TARGET = 0.995
_COLUMNS = ("problems", "converged", "boundary", "beaten", "redrawn")
TROUBLE = re.compile(r"Warning: (No finite|The data do not|Convergence).*")
_SERIES = "logarithmic-"  # a line of output may end at the hyphen
_BOUNDARY = re.compile(f"Boundary fit|its boundary of 0|{_SERIES}")


def draw(seed: int, number: int) -> tuple[Problem, int]:
    """A well-posed problem, and how many were drawn before it that were not."""
    for attempt in forever():
        rng = np.random.default_rng([seed, number, attempt])
        try:
            with np.errstate(all="ignore"):
                return MODELS[number % len(MODELS)](rng), attempt
        except IllPosed:
            continue
    raise AssertionError


def judge(problem: Problem) -> tuple[Counter[str], str]:
    """The columns in which Limina's fit counts, and what is wrong with it, if anything."""
    session = Session()
    session.data = problem.data
    try:
        text = " ".join(str(session.run(problem.command)).split())
    except LiminaError as error:
        return Counter(), " ".join(str(error).split())
    e, trouble = session.e, TROUBLE.search(text)
    if (trouble and _SERIES not in trouble[0]) or not e["converged"]:
        return Counter(), trouble[0] if trouble else "not converged"
    with np.errstate(all="ignore"):
        gains = problem.gains(e)
    faults = [f"{what} {gain:.2g}" for what, gain in gains.items() if not gain < GAIN]
    boundary = bool(_BOUNDARY.search(text))
    return Counter(converged=1, boundary=int(boundary), beaten=int(bool(faults))), "; ".join(
        faults
    )


def report(count: int = 1000, seed: int = 1) -> bool:
    """Print each failure and then the counts by model; return whether the target was met."""
    tallies: dict[str, Counter[str]] = {model.__name__: Counter() for model in MODELS}
    with threadpool_limits(1):
        for number in range(count):
            problem, redrawn = draw(seed, number)
            tally, fault = judge(problem)
            tallies[problem.command.split()[0]].update(tally, problems=1, redrawn=redrawn)
            if fault:
                print(f"{number}: {problem.command}\n    {fault}", flush=True)
    total = tallies["all"] = sum(tallies.values(), Counter())
    print(f"{'model':<9}" + "".join(f"{column:>11}" for column in _COLUMNS))
    for name, tally in tallies.items():
        print(f"{name:<9}" + "".join(f"{tally[column]:>11,}" for column in _COLUMNS))
    met = total["converged"] >= TARGET * count and not total["beaten"]
    print(f"At least {TARGET:.1%} converged and none beaten:", "met" if met else "MISSED")
    return met


if __name__ == "__main__":
    sys.exit(int(not report(*map(int, sys.argv[1:3]))))
