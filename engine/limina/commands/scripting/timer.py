"""timer."""

from dataclasses import replace
from time import perf_counter

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State, Timer
from limina.language.numbers import integer
from limina.output.base import Note

_EXAMPLE = "timer clear\ntimer on 1\nsysuse nlswork\ntimer off 1\nquietly timer list"


@command("timer on", "programming", arguments="#", example=_EXAMPLE)
def timer_on(state: State, call: Call) -> Outputs:
    """Start one of the timers 1 to 100, which adds to the time that it already has."""
    timer = state.timers.get(number := _number(call), Timer())
    if timer.started is None:
        state.timers[number] = replace(timer, started=perf_counter())
    return []


@command("timer off", "programming", arguments="#", example=_EXAMPLE)
def timer_off(state: State, call: Call) -> Outputs:
    """Stop a timer."""
    timer = state.timers.get(number := _number(call), Timer())
    if timer.started is not None:
        seconds = timer.seconds + perf_counter() - timer.started
        state.timers[number] = Timer(seconds, timer.runs + 1)
    return []


@command("timer clear", "programming", arguments="[#]", example=_EXAMPLE)
def timer_clear(state: State, call: Call) -> Outputs:
    """Set a timer, or all of them, back to zero."""
    for number in _chosen(state, call):
        state.timers.pop(number, None)
    return []


@command("timer List", "programming", arguments="[#]", example=_EXAMPLE)
def timer_list(state: State, call: Call) -> Outputs:
    """Show each timer's seconds and number of runs, and keep them in r(t#) and r(nt#)."""
    lines, results = [], dict[str, float]()
    for number in _chosen(state, call):
        timer = state.timers.get(number, Timer())
        if timer.runs:
            seconds, each = timer.seconds, timer.seconds / timer.runs
            lines.append(f"{number:4}: {seconds:10.2f} / {timer.runs:8} = {each:12.4f}")
            results |= {f"t{number}": round(seconds, 3), f"nt{number}": float(timer.runs)}
    state.r = results
    return [Note("\n".join(lines))] if lines else []


def _number(call: Call) -> int:
    return integer(call.main, "the timer's number", 1, 100)


def _chosen(state: State, call: Call) -> list[int]:
    return [_number(call)] if call.main else sorted(state.timers)
