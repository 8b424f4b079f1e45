"""How often the 95% intervals of two-step `ivprobit` and `ivtobit` hold the true coefficients.

Run it as `python benchmarks/two_step_coverage.py`.
"""

from typing import Any

import numpy as np
import pandas as pd

import limina

SEED, FITS, ROWS, CORRELATION = 1, 1000, 500, 0.5
TRUE = pd.Series({"w": 0.5, "x": -0.5, "constant": 0.25})


def simulated(rng: np.random.Generator) -> pd.DataFrame:
    x, z1, z2, v, e = rng.normal(size=(5, ROWS))
    w = 0.5 * (x + z1 + z2) + v
    u = CORRELATION * v + np.sqrt(1 - CORRELATION**2) * e
    latent = TRUE["w"] * w + TRUE["x"] * x + TRUE["constant"] + u
    outcomes = {"y": np.maximum(latent, 0), "d": 1.0 * (latent > 0)}
    return pd.DataFrame({**outcomes, "w": w, "x": x, "z1": z1, "z2": z2})


def covers(fit: limina.Results, true: pd.Series) -> pd.Series:
    errors = np.sqrt(np.diag(fit.vcov))
    return (true - np.asarray(fit.params)).abs() <= 1.959964 * errors


def main() -> None:
    rng, probits, tobits = np.random.default_rng(SEED), [], []
    how: dict[str, Any] = {"endogenous": "w", "instruments": "z1 + z2", "twostep": True}
    # The two-step probit estimates the coefficients over the deviation of u given v.
    rescaled = TRUE / np.sqrt(1 - CORRELATION**2)
    for _ in range(FITS):
        data = simulated(rng)
        probits.append(covers(limina.ivprobit("d ~ x", data, **how), rescaled))
        tobits.append(covers(limina.ivtobit("y ~ x", data, ll=0, **how), TRUE))
    shares = {"ivprobit": pd.DataFrame(probits).mean(), "ivtobit": pd.DataFrame(tobits).mean()}
    print(f"Coverage in {FITS:,} samples, in percent\n{100 * pd.DataFrame(shares).T}")


if __name__ == "__main__":
    main()
