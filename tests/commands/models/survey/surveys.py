"""A simulated three-stage survey. Run as a script, it prints the data for `record.R`."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

from limina import Session

DESIGN = "psu [pw=w], strata(h)"


@cache
def survey():
    """6 strata of 4 PSUs, each with 3 SSUs of 4 rows."""
    random, row = np.random.default_rng(7), np.arange(288)
    h, psu, ssu = row // 48, row // 12, row // 4
    x, z, noise = random.normal(size=(3, len(row)))
    g = random.integers(3, size=len(row))
    latent = 1 + 0.6 * x - 0.4 * z + 0.3 * g + random.normal(0, 0.7, 24)[psu] + noise
    w1, w2 = random.uniform(1, 3, len(row)), random.uniform(2, 6, 24)[psu]
    post, inside = random.integers(4, size=len(row)), random.random(len(row)) < 0.6
    means = np.exp(1 + 0.3 * x) * random.gamma(2, 0.5, len(row))
    columns = {"h": h, "psu": psu, "ssu": ssu, "id": row, "x": x, "z": z, "g": g}
    columns |= {"y": np.maximum(latent, 0), "c": random.poisson(means), "sub": inside}
    columns |= {"w": w1 * w2, "w1": w1, "w2": w2, "post": post, "size": 500 + 150 * post}
    columns |= {"n1": 8 + h, "n2": 5 + psu % 3, "n3": 6 + ssu % 4}
    columns["lone"] = np.where(psu == 0, 9, h)
    signs = hadamard(16)[:, 1 + psu // 2] * (-1) ** psu
    for r in range(16):
        columns[f"brr{r}"] = w1 * w2 * (1 + signs[r])
        columns[f"fay{r}"] = w1 * w2 * (1 + 0.7 * signs[r])
        columns[f"bs{r}"] = w1 * w2 * random.poisson(2, 24)[psu] / 2
    for r in range(24):
        columns[f"jk{r}"] = w1 * w2 * np.where(h == r // 4, (psu != r) * 4 / 3, 1)
    return pd.DataFrame(columns).astype(float)


def surveyed(design=DESIGN, *commands):
    """A session with the survey, svyset, after these commands."""
    session = Session()
    session.data = survey()
    session.run("\n".join([f"svyset {design}", *commands]))
    return session


if __name__ == "__main__":
    print(survey().to_csv(index=False))
