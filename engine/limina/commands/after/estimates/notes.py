"""estimates notes: remarks that are stored and saved with the estimates."""

import re
from dataclasses import replace

from limina.commands.after.estimates.memory import TWO_FITS
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.output.base import Note

_KEY = "estimates_note"  # in e(), followed by the note's number
_RANGE = re.compile(r"in\s+([0-9]{1,9}|f|l)(?:\s*/\s*([0-9]{1,9}|f|l))?")


@command(
    "ESTimates NOTEs",
    "postestimation",
    arguments=": text | [list] [in range] | drop in range",
    raw=True,
    example=TWO_FITS + "estimates notes: Wages are top-coded\nestimates notes",
)
def notes(state: State, call: Call) -> Outputs:
    """Add a note to the active estimates, or list or drop their notes."""
    fit, text = state.active_fit(posterior=True), call.main
    held = [str(note) for key, note in fit.details.items() if key.startswith(_KEY)]
    if text.text.startswith(":"):
        if not (added := text[1:].strip()):
            raise text.error(198, "the note must follow the colon")
        state.fit = _noted(fit, [*held, added.text])
        return []
    word, rest = text.first_word()
    if word.text == "drop":
        if not rest:
            raise text.error(198, "say which notes to drop, as in drop in 1/2")
        gone = _numbers(rest, len(held))
        state.fit = _noted(fit, [note for at, note in enumerate(held, 1) if at not in gone])
        return []
    shown = _numbers(rest if word.text == "list" else text, len(held))
    return [Note("\n".join(f"{at:>3}.  {held[at - 1]}" for at in shown))] if shown else []


def _noted(fit: Fit, held: list[str]) -> Fit:
    results = {key: result for key, result in fit.details.items() if not key.startswith(_KEY)}
    return replace(fit, details=results | {f"{_KEY}{at}": note for at, note in enumerate(held, 1)})


def _numbers(text: Fragment, count: int) -> range:
    """The notes that `in 2`, `in 2/l` and the like pick; all, if there is no text."""
    if not text:
        return range(1, count + 1)
    if not (found := _RANGE.fullmatch(text.text)):
        raise text.error(198, "type a colon and a note, or list or drop with a range: in 1/2")
    ends = found[1], found[2] or found[1]
    first, last = (int({"f": 1, "l": count}.get(end, end)) for end in ends)
    if not 1 <= first <= last <= count:
        raise text.error(198, f"that range is not within the {count} notes that there are")
    return range(first, last + 1)
