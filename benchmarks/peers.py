"""Time the peers' fits. Starting up and reading the data are not counted."""

import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

_R_FITS = {
    "lmer": ("lme4", "lmer({model}, data, REML = FALSE)"),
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


def time_peer(peer: str, model: str, data: pd.DataFrame, runs: int) -> tuple[list[float], float]:
    """The seconds of each run, and the log likelihood reached."""
    if peer == "statsmodels":
        return _truncated_negative_binomial(model.split(), data, runs)
    package, fit = _R_FITS[peer]
    script = _R_SCRIPT.format(package=package, runs=runs, fit=fit.format(model=model))
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(Path(folder, "data.csv"), index=False)
        Path(folder, "fit.R").write_text(script)
        done = subprocess.run(
            ["Rscript", "fit.R"], cwd=folder, capture_output=True, text=True, check=True
        )
    lines = [line.split() for line in done.stdout.splitlines()]
    return [float(seconds) for seconds, _ in lines], float(lines[-1][1])


def _truncated_negative_binomial(
    regressors: list[str], data: pd.DataFrame, runs: int
) -> tuple[list[float], float]:
    from statsmodels.discrete.truncated_model import TruncatedLFNegativeBinomialP

    x, seconds = data[regressors].assign(constant=1.0).to_numpy(), []
    for _ in range(runs):
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            fit = TruncatedLFNegativeBinomialP(data["y"].to_numpy(), x).fit(disp=0, maxiter=200)
        seconds.append(time.perf_counter() - start)
    return seconds, float(fit.llf)
