"""How often the 95% intervals of Heckman's two steps cover the truth.

Usage: python benchmarks/heckman_coverage.py
"""

import numpy as np
import pandas as pd

from limina import Session

SEED, FITS, ROWS = 1979, 1000, 1000
RHO, SIGMA = 0.7, 2.0
TRUTH = {
    "x": 1.0,
    "_cons": 1.0,
    "select:x": 0.5,
    "select:z": 1.0,
    "select:_cons": 0.3,
    "/mills:lambda": RHO * SIGMA,
}


def sample(rng: np.random.Generator) -> pd.DataFrame:
    x, z, v, own = rng.normal(size=(4, ROWS))
    y = 1 + x + SIGMA * (RHO * v + np.sqrt(1 - RHO**2) * own)
    return pd.DataFrame({"x": x, "z": z, "y": np.where(0.3 + 0.5 * x + z + v > 0, y, np.nan)})


def main() -> None:
    rng, truth, covered = np.random.default_rng(SEED), np.array(list(TRUTH.values())), []
    for _ in range(FITS):
        session = Session(sample(rng))
        session.run("heckman y x, select(x z) twostep")
        lower, upper = session.r["table"].loc[["ll", "ul"], list(TRUTH)].to_numpy()
        covered.append((lower <= truth) & (truth <= upper))
    for name, share in zip(TRUTH, np.mean(covered, axis=0), strict=True):
        print(f"{name:<14} {share:.1%}")


if __name__ == "__main__":
    main()
