"""The periods that forecast solve covers."""

import numpy as np

from limina.commands.after.forecast.shared import current_model
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.forecasting.timeline import Timeline
from limina.language.fragment import Fragment
from limina.language.options import Options


def read_horizon(state: State, options: Options, timeline: Timeline) -> range:
    """The positions of the periods from begin() to end(), or for periods()."""
    begin, end, count = options.get("begin"), options.get("end"), len(timeline.times)
    first = _first_unknown(state, timeline) if begin is None else _period(state, begin, timeline)
    if options.one_of("end", "periods") == "periods":
        stop = first + options.integer("periods", 1, 1)
        if stop > count:
            message = f"the data end at {timeline.place(count - 1)}; add the later periods first"
            raise options.at("periods").error(459, message)
        return range(first, stop)
    last = count - 1 if end is None else _period(state, end, timeline)
    if last < first:
        raise options.at("end").error(198, f"the forecast begins at {timeline.place(first)}")
    return range(first, last + 1)


def _period(state: State, text: Fragment, timeline: Timeline) -> int:
    time = evaluate_scalar(state, text)
    found = [] if isinstance(time, str) else np.flatnonzero(timeline.times == time).tolist()
    if not found:
        span = f"{timeline.date(0)} to {timeline.date(-1)}"
        raise text.error(459, f"this is not a period of the data; {timeline.time} runs {span}")
    return int(found[0])


def _first_unknown(state: State, timeline: Timeline) -> int:
    """The first period in which an endogenous variable is missing, once all have been known."""
    columns = [timeline.actual(name) for name in current_model(state).endogenous]
    known = ~np.isnan(columns).any(axis=(0, 2))
    unknown = ~known & np.logical_or.accumulate(known)
    if not unknown.any():
        how = "known to the end of the data" if known.any() else "never all known"
        raise LiminaError(198, f"the endogenous variables are {how}, so give begin()")
    return int(unknown.argmax())
