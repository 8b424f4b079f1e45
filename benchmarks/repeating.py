"""What simulate costs beside its fits, and a two-step bootstrap beside Heckman's errors.

Usage: LIMINA_THREADS=1 python benchmarks/repeating.py
"""

import time

import numpy as np
from heckman_coverage import SEED, sample

from limina import Session

RUNS, TURNS, REPLICATES = 40, 15, 2000
DATA = "clear\nset obs 200\ngenerate x = rnormal()\ngenerate y = max(0, x + rnormal())"
TWO_STEPS = """
program twosteps
    tempvar index
    probit seen x z
    predict double `index', xb
    generate double mills = normalden(`index') / normal(`index')
    regress y x mills
end
"""


def overhead(model: str) -> None:
    """The least CPU time of each way, in milliseconds for one run. The ways take turns."""
    session = Session()
    session.run(f"program fit\n{model}\nend\nprogram whole\n{DATA}\n{model}\nend\n{DATA}")
    scripts = {
        "fits alone": f"forvalues i = 1/{RUNS} {{\nquietly {model}\n}}",
        "simulate of the fit": f"simulate _b _se, reps({RUNS}): fit",
        "loop with new data": f"forvalues i = 1/{RUNS} {{\nquietly whole\n}}",
        "simulate with new data": f"simulate _b _se, reps({RUNS}): whole",
    }
    least = dict.fromkeys(scripts, np.inf)
    for _ in range(TURNS):
        for name, script in scripts.items():
            session.run(f"set seed 1\n{DATA}")
            start = time.process_time()
            session.run(script)
            least[name] = min(least[name], 1000 * (time.process_time() - start) / RUNS)
    print(model, *(f"  {name:<24}{spent:6.2f} ms" for name, spent in least.items()), sep="\n")


def two_steps() -> None:
    session = Session(sample(np.random.default_rng(SEED)))
    session.run(f"generate seen = y < .\n{TWO_STEPS}\nheckman y x, select(x z) twostep")
    print("heckman  ", session.r["table"].loc["se", ["x", "/mills:lambda", "_cons"]].to_numpy())
    session.run(f"bootstrap, reps({REPLICATES}) seed(1) nodrop: twosteps")
    print("bootstrap", session.r["table"].loc["se"].to_numpy())


if __name__ == "__main__":
    for command in ("regress y x", "tobit y x, ll(0)"):
        overhead(command)
    two_steps()
