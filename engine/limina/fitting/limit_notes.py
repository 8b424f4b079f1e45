"""Notes on limits that may not do what the user expects of them."""

from __future__ import annotations

import numpy as np

from limina.core.wording import counted
from limina.design.frame import Frame
from limina.families.family import Family
from limina.fitting.sample import EstimationSample


def censoring_notes(sample: EstimationSample, family: Family) -> list[str]:
    """Say which limits censor no row, and how many rows were lost for want of an outcome.

    A laboratory reports a value below its detection limit as missing. Dropping those rows
    truncates the sample, where the user meant to censor it.
    """
    outcome, notes = family.outcomes[0], []
    limits = {name: limit for name, limit in family.censoring.items() if limit is not None}
    for option, limit in limits.items():
        signs = sample.frame.compare(outcome, limit)
        if not (signs <= 0 if option == "ll" else signs >= 0).any():
            notes.append(f"note: {option}() censors no row, as {outcome} never reaches that limit")
    if not limits or not (lost := sample.lacking_only(outcome)).any():
        return notes
    frame = Frame.of(sample.data, limits.values()).take(lost)
    limited = np.any([~np.isnan(frame.limit(limit, np.nan)) for limit in limits.values()], axis=0)
    if count := int(limited.sum()):
        notes.append(
            f"note: {counted(count, 'row')} with a limit left out because {outcome} is missing; "
            "if that means a value beyond the limit, replace it with the limit"
        )
    return notes
