"""What do-files repeat many times: edits of one cell, turns of a loop, and the groups of `by`.

Times are of the processor, and each is the least of a few runs.
"""

import time
from collections.abc import Iterator

from limina import Session

MOST_SLOWDOWN = 2  # of an edit, on 100 times the rows
MOST_MICROSECONDS = 33  # for a turn that only sets a local
MOST_GROWTH = 13  # on ten times the groups
EDITS = {
    "a number": "replace x = `i' in `i'",
    "from the row before": "replace x = x[`i'-1] + 1 in `i'",
    "a string": "replace s = s[1] + \"`i'\" in `i'",
    "two in turn": "replace x = y[`i'] + 1 in `i'\nreplace y = x[`i'] * 2 in `i'",
    "and summarize": "replace x = x + 1 in `i'\nsummarize x in `i'",
}
TURNS = {
    "local": "local a `i'",
    "local =": "local a = `i' + 1",
    "scalar": "scalar a = `i' * 2",
    "if": "if `i' < 0 local a 1",
    "a program": "keep_it `i'",
}
BY_COMMANDS = ("quietly by g: summarize x", "by g: summarize x", "quietly by g: count if x > 0")


def seconds(session: Session, text: str, runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        session.run(text).text()
        times.append(time.process_time() - start)
    return min(times)


def microseconds_a_turn(session: Session, body: str, last: int, runs: int = 3) -> float:
    loop = f"quietly forvalues i = 2/{last} {{\n{body}\n}}"
    return 1e6 * seconds(session, loop, runs) / (last - 1)


def with_rows(rows: int) -> Session:
    session = Session()
    session.run(f'set obs {rows}\ngenerate x = _n\ngenerate y = 0\ngenerate s = "a"')
    return session


def edits() -> Iterator[tuple[str, bool]]:
    """`replace ... in #` on 10,000 rows and on a million; then a loop over all of 100,000."""
    for name, body in EDITS.items():
        small, large = (
            min(microseconds_a_turn(with_rows(rows), body, 2000, runs=1) for _ in range(3))
            for rows in (10_000, 1_000_000)
        )
        text = f"edits, {name}: {small:.0f} µs on 10,000 rows and {large:.0f} on a million"
        ratio = large / small
        yield f"{text}, {ratio:.2f} times (target {MOST_SLOWDOWN})", ratio <= MOST_SLOWDOWN
    each = microseconds_a_turn(with_rows(100_000), "replace y = `i' in `i'", 100_000, runs=1)
    yield f"edits, each of 100,000 rows: {each / 10:.1f} s", True


def turns() -> Iterator[tuple[str, bool]]:
    """One turn of `forvalues` around a command that does next to nothing."""
    session = Session()
    session.run("program keep_it\nlocal kept `1'\nend")
    for name, body in TURNS.items():
        each = microseconds_a_turn(session, body, 20_000)
        if name == "local":
            target = MOST_MICROSECONDS
            yield f"turns, {name}: {each:.1f} µs (target {target})", each <= target
        else:
            yield f"turns, {name}: {each:.1f} µs", True


def by_groups() -> Iterator[tuple[str, bool]]:
    """A command repeated for 10,000 groups of five rows, and for 100,000."""
    sessions = [with_rows(5 * groups) for groups in (10_000, 100_000)]
    for session in sessions:
        session.run("generate long g = ceil(_n / 5)\nsort g")
    for command in BY_COMMANDS:
        few, many = (seconds(session, command, runs=1) for session in sessions)
        text = f"{command}: {few:.2f} s for 10,000 groups and {many:.1f} for 100,000"
        yield f"{text}, {many / few:.1f} times (target {MOST_GROWTH})", many / few <= MOST_GROWTH
