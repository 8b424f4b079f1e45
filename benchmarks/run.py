"""Time Limina beside its peers: `python benchmarks/run.py [case ...]`.

Each program runs in a process of its own, so that Limina's peak memory can be read. The first run
of each is not counted, and the median of the rest is reported. The bootstrap runs once, and
that run counts, so that its time includes starting the workers. So do the slowest peers.

The peers are R with lme4, glmmTMB, pscl, survival and VGAM, and those in `requirements.txt`.
"""

import os
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import active_children, get_context
from statistics import median
from tempfile import TemporaryDirectory

import interval_coverage
import numpy as np
import robustness
import robustness_mixed
import robustness_persistent
from cases import CASES, Agreement
from check_calibration import check_time
from factor_margins import factor_margins
from factors import factors, me_factors
from floor import floor
from joblib.externals.loky import get_reusable_executor
from loops import by_groups, edits, turns
from peers import Answer, Timing, time_peer, timed
from scaling import growth, huge, panel_growth, threads
from startup import TARGET, startup_seconds

from limina import Session

_ROW = "{:<9}{:>9}{:>10}{:>9}{:>17}{:>9}{:>8}{:>8}{:>9}  {}"
_HEADINGS = "case rows censored Limina peer seconds ratio target peak_MB"
_MOST_MEGABYTES = 1024


def run_limina(number: int) -> tuple[Timing, list[str], float]:
    """The runs, each with its table rendered; the rows and their censored share; peak MB."""
    case, session = CASES[number], Session()
    session.data = case.data()
    session.run(case.setup)
    runs, reset = 1 + case.repeats, partial(session.run, case.reset)
    seconds, _ = timed(lambda: session.run(case.command).bundle(), runs, reset)
    if active_children():  # idle workers would keep this process waiting for five minutes
        get_reusable_executor(reuse=True).shutdown()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures = case.agreement.read(session) if case.agreement else []
    timing = Timing(seconds, list(np.ravel(session.e["ess"])) if case.effective else figures)
    rows, e = session.e.get("N") or session.evaluate("_N"), session.e
    sample = [f"{rows:,.0f}", f"{1 - e['N_unc'] / rows:.0%}" if "N_unc" in e else ""]
    return timing, sample, peak / (2**20 if sys.platform == "darwin" else 2**10)


def run_peer(number: int) -> Timing:
    case = CASES[number]
    repeats = case.repeats if case.peer_repeats is None else case.peer_repeats
    return time_peer(case.peer, case.model, case.data(), 1 + repeats)


def apart(work: Callable[[int], Answer], number: int) -> Answer:
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), os.chdir, (folder,)) as process,
    ):
        return process.submit(work, number).result()


def compare(agreement: Agreement | None, ours: Timing, theirs: Timing) -> tuple[bool, str]:
    """Whether the two programs' figures agree, and a remark on how well."""
    if agreement is None:
        return True, ""
    gaps, sizes = np.abs(np.subtract(ours.figures, theirs.figures)), np.abs(theirs.figures)
    agreed = bool((gaps <= agreement.absolute + agreement.relative * sizes).all())
    if len(gaps) == 1:
        return agreed, f"; {agreement.name} {ours.figures[0]:.4f} against {theirs.figures[0]:.4f}"
    return agreed, f"; {agreement.name} differ by at most {(gaps / sizes).max():.0e} of their size"


def report(number: int) -> bool:
    """Print a case's row, and return whether it met its target."""
    case = CASES[number]
    our_seconds, their_seconds = [], []
    for _ in range(case.rounds):
        (ours, sample, peak), theirs = apart(run_limina, number), apart(run_peer, number)
        our_seconds += ours.seconds[1:] or ours.seconds
        their_seconds += theirs.seconds[1:] or theirs.seconds
    mine, peer = median(our_seconds), median(their_seconds)
    agreed, remark = compare(case.agreement, ours, theirs)
    if case.effective:
        fewest = np.min(ours.figures)
        agreed, remark = fewest >= case.effective, f"; at least {fewest:,.0f} effective draws"
    met = mine / peer <= case.target and agreed and peak < _MOST_MEGABYTES
    times = f"{mine:.3f}", case.peer, f"{peer:.3f}", f"{mine / peer:.3f}", f"{case.target:.3g}"
    verdict = ("met" if met else "MISSED") + remark
    print(_ROW.format(case.name, *sample, *times, f"{peak:.0f}", verdict), flush=True)
    return met


def report_startup() -> bool:
    mine, peer = startup_seconds()
    met = mine / peer <= TARGET
    times = f"{mine:.3f}", "ipykernel", f"{peer:.3f}", f"{mine / peer:.3f}", TARGET
    print(_ROW.format("startup", "", "", *times, "", "met" if met else "MISSED"), flush=True)
    return met


def report_lines(lines: Callable[[], Iterable[tuple[str, bool]]]) -> bool:
    """Print measurements that have no peer, and return whether all met their targets."""
    verdicts = []
    for text, met in lines():
        print(text + "  MISSED" * (not met), flush=True)
        verdicts.append(met)
    return all(verdicts)


def main(names: list[str]) -> int:
    reports = {case.name: partial(report, number) for number, case in enumerate(CASES)}
    reports["startup"] = report_startup
    for lines in (
        floor,
        check_time,
        factors,
        me_factors,
        factor_margins,
        growth,
        panel_growth,
        threads,
        huge,
    ):
        reports[lines.__name__] = partial(report_lines, lines)
    for lines in (edits, turns, by_groups):
        reports[lines.__name__] = partial(report_lines, lines)
    reports["robustness"] = robustness.report
    reports["persistent"] = robustness_persistent.report
    reports["mixed"] = robustness_mixed.report
    reports["coverage"] = interval_coverage.report
    if unknown := set(names) - set(reports):
        sys.exit(f"no case {unknown.pop()}; there are: {' '.join(reports)}")
    print(_ROW.format(*_HEADINGS.split(), ""))
    met = [reports[name]() for name in names or reports]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
