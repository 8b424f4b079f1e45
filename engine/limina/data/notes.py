"""Notes are the characteristics note1, note2 and so on; note0 holds the last number."""

import re
from collections.abc import Mapping, Sequence

_KEY = re.compile(r"note(0|[1-9][0-9]*)")


def notes_in(characteristics: Mapping[str, str]) -> list[str]:
    """The notes, in order."""
    numbers = sorted(int(key[4:]) for key in characteristics if _KEY.fullmatch(key))
    return [characteristics[f"note{number}"] for number in numbers if number]


def with_notes(characteristics: Mapping[str, str], notes: Sequence[str]) -> dict[str, str]:
    """The characteristics with these notes in place of their own."""
    others = {key: text for key, text in characteristics.items() if not _KEY.fullmatch(key)}
    numbered = {f"note{number}": text for number, text in enumerate(notes, 1)}
    return others | numbered | ({"note0": str(len(notes))} if notes else {})
