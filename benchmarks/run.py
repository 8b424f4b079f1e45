"""Time Limina beside its peers: `python benchmarks/run.py [case ...]`.

Each case runs in a process of its own, so that its peak memory can be read. The first run of
each program is not counted, and the median of the rest is reported.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

from cases import CASES
from peers import time_peer

from limina import Session

_ROW = "{:<9}{:>9}{:>10}{:>10}{:>13}{:>10}{:>8}{:>8}{:>9}  {}"


def time_limina(number: int) -> tuple[list[float], dict[str, float], float]:
    """The seconds of each run, with its table rendered; e() scalars; and peak megabytes."""
    case, session, seconds = CASES[number], Session(), []
    session.data = case.data()
    for _ in range(1 + case.repeats):
        start = time.perf_counter()
        session.run(case.command).bundle()
        seconds.append(time.perf_counter() - start)
    scalars = {key: value for key, value in session.e.items() if isinstance(value, float)}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, scalars, peak / (2**20 if sys.platform == "darwin" else 2**10)


def main(names: list[str]) -> int:
    if unknown := set(names) - {case.name for case in CASES}:
        sys.exit(f"no case {unknown.pop()}; there are: {' '.join(case.name for case in CASES)}")
    headings = [
        "case",
        "rows",
        "censored",
        "Limina",
        "peer",
        "seconds",
        "ratio",
        "target",
        "peak_MB",
    ]
    print(_ROW.format(*headings, ""))
    missed = 0
    for number, case in enumerate(CASES):
        if names and case.name not in names:
            continue
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            ours, e, peak = process.submit(time_limina, number).result()
        theirs, value = time_peer(case.peer, case.model, case.data(), 1 + case.repeats)
        mine, peer = median(ours[1:]), median(theirs[1:])
        agreed = not case.same_model or abs(e["ll"] - value) < 1e-3
        remark = "met" if mine / peer <= case.target and agreed and peak < 1024 else "MISSED"
        missed += remark != "met"
        remark += f"; lnL {e['ll']:.4f} against {value:.4f}" * case.same_model
        censored = f"{1 - e.get('N_unc', e['N']) / e['N']:.0%}"
        figures = (
            f"{mine:.3f}",
            case.peer,
            f"{peer:.3f}",
            f"{mine / peer:.3f}",
            f"{case.target:.2g}",
        )
        print(_ROW.format(case.name, f"{e['N']:,.0f}", censored, *figures, f"{peak:.0f}", remark))
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
