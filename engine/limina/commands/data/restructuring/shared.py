"""What the commands that restructure the data share."""

from collections.abc import Sequence

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.data.showing import cell_texts
from limina.commands.declaration import Call
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.data.dataset import Dataset
from limina.language.fragment import Fragment
from limina.output.base import Note


def generated_name(state: State, call: Call) -> str:
    """The new variable that generate() names; empty without that option."""
    word = call.options.get("generate")
    return "" if word is None else unused_name(state, word)


def row_values(data: Dataset, names: Sequence[str], row: int) -> str:
    """`id = 7, year = 1990`."""
    values = ((name, data.variables[name].values[row : row + 1]) for name in names)
    texts = ((name, cell_texts(data, name, value, labelled=False)[0]) for name, value in values)
    return ", ".join(f"{name} = {text or '(empty)'}" for name, text in texts)


def repeated_row(ids: Ints) -> int | None:
    """The first row whose id another row has too; None if the ids are unique."""
    if (ids[1:] > ids[:-1]).all():
        return None
    counts = np.bincount(ids)
    return int(np.argmax(counts[ids] > 1)) if counts.max(initial=0) > 1 else None


def require_unique(
    data: Dataset, names: Sequence[str], ids: Ints, at: Fragment, where: str = "", code: int = 459
) -> None:
    """Refuse keys that do not identify the rows, and show one that is repeated."""
    if (row := repeated_row(ids)) is not None:
        subject = f"variable {names[0]} does" if len(names) == 1 else f"{' '.join(names)} do"
        example = f"{np.count_nonzero(ids == ids[row]):,} have {row_values(data, names, row)}"
        raise at.error(code, f"{subject} not uniquely identify the observations{where}: {example}")


def copies_note(state: State, rows: Ints) -> list[Note]:
    """A note if these rows, taken from the data in memory, repeat some of e(sample)."""
    if state.fit is None:
        return []
    copied = np.bincount(rows + 1, minlength=len(state.data) + 1)[1:] > 1
    if not (copied.any() and state.fit.in_sample(state.data)[copied].any()):
        return []
    return [Note("note: e(sample) marks only the first copy of each repeated observation")]
