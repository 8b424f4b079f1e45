"""Time the peers. Starting up, reading the data and any fit beforehand are not counted."""

import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pandas as pd
from wrangling import CALLS, FILES

from limina import Session

Answer = TypeVar("Answer")

_R_FITS = {
    "lmer": ("lme4", "lmer({model}, data, REML = FALSE)"),
    "glmmTMB": ("glmmTMB", "glmmTMB({model}, data = data)"),
    "zeroinfl": ("pscl", 'zeroinfl({model}, data, dist = "negbin")'),
    "hurdle": ("pscl", 'hurdle({model}, data, dist = "negbin")'),
    "survreg": ("survival", 'survreg({model}, data, dist = "gaussian")'),
    "vglm": ("VGAM", "vglm({model}, cens.poisson, data)"),
}
_R_SCRIPT = """
suppressMessages(library({package}))
data <- read.csv("data.csv")
for (run in 1:{runs}) {{
  seconds <- system.time(fit <- suppressWarnings({fit}))[["elapsed"]]
  cat(seconds, format(as.numeric(logLik(fit)), digits = 15), "\\n")
}}
"""


@dataclass(frozen=True)
class Timing:
    seconds: list[float]  # of each run
    figures: list[float]  # what was computed, to compare with the other program's


def timed(
    work: Callable[[], Answer], runs: int, reset: Callable[[], object] = lambda: None
) -> tuple[list[float], Answer]:
    """The seconds of each run, and the answer of the last. `reset` precedes each, untimed."""
    seconds = []
    for _ in range(runs):
        reset()
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return seconds, answer


def time_peer(peer: str, model: str, data: pd.DataFrame, runs: int) -> Timing:
    if peer in _R_FITS:
        return _fit_in_r(peer, model, data, runs)
    with warnings.catch_warnings(action="ignore"):
        return _IN_PYTHON[peer](model, data, runs)


def _fit_in_r(peer: str, model: str, data: pd.DataFrame, runs: int) -> Timing:
    package, fit = _R_FITS[peer]
    script = _R_SCRIPT.format(package=package, runs=runs, fit=fit.format(model=model))
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(Path(folder, "data.csv"), index=False)
        Path(folder, "fit.R").write_text(script)
        done = subprocess.run(
            ["Rscript", "fit.R"], cwd=folder, capture_output=True, text=True, check=True
        )
    lines = [line.split() for line in done.stdout.splitlines()]
    return Timing([float(seconds) for seconds, _ in lines], [float(lines[-1][1])])


def _truncated_negative_binomial(regressors: str, data: pd.DataFrame, runs: int) -> Timing:
    from statsmodels.discrete.truncated_model import TruncatedLFNegativeBinomialP as Model

    y, x = data["y"].to_numpy(), data[regressors.split()].assign(constant=1.0).to_numpy()
    seconds, fit = timed(lambda: Model(y, x).fit(disp=0, maxiter=200), runs)
    return Timing(seconds, [float(fit.llf)])


def _poisson_slopes(regressors: str, data: pd.DataFrame, runs: int) -> Timing:
    """The figures are the standard errors of the average slopes."""
    from marginaleffects import avg_slopes
    from statsmodels.formula.api import poisson

    fit = poisson("y ~ " + " + ".join(regressors.split()), data).fit(disp=0)
    # Its default step leaves rounding noise in the fifth digit of the standard errors.
    seconds, slopes = timed(lambda: avg_slopes(fit, eps_vcov=1e-6), runs)
    errors = dict(zip(slopes["term"], slopes["std_error"], strict=True))
    return Timing(seconds, [errors[name] for name in regressors.split()])


def _absorbed_poisson(formula: str, data: pd.DataFrame, runs: int) -> Timing:
    """The figure is the coefficient of x."""
    from pyfixest import fepois

    seconds, fit = timed(lambda: fepois(formula, data, vcov="iid"), runs)
    return Timing(seconds, [float(fit.coef()["x"])])


def _own_fit(command: str, data: pd.DataFrame, runs: int) -> Timing:
    """Limina's fit, as the yardstick for a command that follows it."""
    session = Session()
    session.data = data
    return Timing(timed(lambda: session.run(command).bundle(), runs)[0], [])


def _in_pandas(call: str, data: pd.DataFrame, runs: int) -> Timing:
    session = Session()
    session.data = data
    session.run(FILES)
    return Timing(timed(lambda: len(CALLS[call](data)), runs)[0], [])


_IN_PYTHON = {
    "pandas": _in_pandas,
    "statsmodels": _truncated_negative_binomial,
    "marginaleffects": _poisson_slopes,
    "pyfixest": _absorbed_poisson,
    "the fit": _own_fit,
}
