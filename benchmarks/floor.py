"""The wage command against its floor: one `log_ndtr` over the censored rows' nodes, per pass."""

from collections.abc import Iterator
from statistics import median
from unittest.mock import patch

import numpy as np
from cases import CASES
from peers import timed
from scipy import special

from limina import Session
from limina.multilevel.one_effect.rule import OneEffect


def floor() -> Iterator[tuple[str, bool]]:
    wage, session = next(case for case in CASES if case.name == "wage"), Session()
    session.data = wage.data()
    with patch.object(OneEffect, "_pass", autospec=True, side_effect=OneEffect._pass) as one:
        session.run(wage.command)
    passes = one.call_count
    z = np.random.default_rng(0).normal(0.3, 1.5, (7, int(session.e["N_rc"])))
    whole = median(timed(lambda: session.run(wage.command).bundle(), 15)[0])
    least = median(timed(lambda: special.log_ndtr(z), 50)[0])
    counts = f"{session.e['ic']:.0f} iterations, {passes} passes of {least * 1e3:.2f} ms"
    yield f"wage: {whole:.3f} s; {counts}; {whole / (passes * least):.1f} times the floor", True
