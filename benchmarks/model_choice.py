"""How often `estimates compare` picks the model that the data came from.

Usage: python benchmarks/model_choice.py [samples]
"""

import sys

import numpy as np
import pandas as pd

from limina import Session

SEED, ROWS, FOLDS = 1974, 1000, 5
AMOUNTS = {
    "tobit": "tobit y x z, ll(0)",
    "linear_hurdle": "churdle linear y x z, select(x z) ll(0)",
    "lognormal_hurdle": "churdle exponential y x z, select(x z) ll(0)",
    "gamma_hurdle": "churdle gamma y x z, select(x z) ll(0)",
}
COUNTS = {
    "poisson": "poisson y x z",
    "nbreg": "nbreg y x z",
    "zip": "zip y x z, inflate(x z)",
    "zinb": "zinb y x z, inflate(x z)",
    "poisson_hurdle": "churdle poisson y x z, select(x z) ll(0)",
}


def sample(truth: str, rng: np.random.Generator) -> pd.DataFrame:
    x, z, error, selection = rng.normal(size=(4, ROWS))
    index = 0.7 + 0.6 * x
    mean, passes = np.exp(index), 0.5 + 0.7 * z + selection > 0
    susceptible = 0.8 + z + rng.logistic(size=ROWS) > 0
    dispersed = mean * rng.gamma(2, 0.5, ROWS)
    normal, count = index + error, rng.poisson(mean)
    positive_normal, positive_count = normal.copy(), count.copy()
    while (low := positive_normal <= 0).any():
        positive_normal[low] = rng.normal(index[low])
    while (low := positive_count == 0).any():
        positive_count[low] = rng.poisson(mean[low])
    outcomes = {
        "tobit": np.maximum(normal, 0),
        "linear_hurdle": passes * positive_normal,
        "lognormal_hurdle": passes * np.exp(index + 0.7 * error),
        "gamma_hurdle": passes * dispersed,
        "poisson": count,
        "nbreg": rng.poisson(dispersed),
        "zip": susceptible * count,
        "zinb": susceptible * rng.poisson(dispersed),
        "poisson_hurdle": passes * positive_count,
    }
    return pd.DataFrame({"y": outcomes[truth], "x": x, "z": z})


def verdicts(truth: str, rivals: dict[str, str], rng: np.random.Generator) -> list[bool]:
    """Whether the true model scores best, is within two errors of the best, and has least BIC."""
    session = Session(sample(truth, rng))
    for name, command in rivals.items():
        session.run(f"quietly {command}\nestimates store {name}")
    session.run(f"estimates compare _all, folds({FOLDS}) seed({rng.integers(2**31)})")
    figures = session.r["S"]
    difference, error = figures.loc[truth, ["diff", "se_diff"]]
    return [session.r["best"] == truth, -difference <= 2 * error, figures["BIC"].idxmin() == truth]


def main(samples: int) -> None:
    rng = np.random.default_rng(SEED)
    print(f"{'True model':<18}{'Best score':>12}{'Within 2 SE':>13}{'Least BIC':>11}")
    for rivals in (AMOUNTS, COUNTS):
        for truth in rivals:
            best, near, bic = np.mean([verdicts(truth, rivals, rng) for _ in range(samples)], 0)
            print(f"{truth:<18}{best:>12.0%}{near:>13.0%}{bic:>11.0%}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
