"""c(): the session's settings, and facts about it and its computer."""

import getpass
import math
import os
import string
import sys
from collections.abc import Callable
from datetime import datetime

from limina.commands.state import State
from limina.core.calendar import MONTHS
from limina.core.date_formats import moment_text
from limina.core.errors import LiminaError
from limina.core.missing import LIMIT
from limina.data.storage import INTEGER_RANGES

_CONSTANTS: dict[str, float | str] = {
    "pi": math.pi,
    "epsdouble": 2.0**-52,
    "epsfloat": 2.0**-23,
    "maxdouble": math.nextafter(LIMIT, 0),
    "mindouble": -math.nextafter(LIMIT, 0),
    **{f"min{name}": low for name, (low, _) in INTEGER_RANGES.items()},
    **{f"max{name}": high for name, (_, high) in INTEGER_RANGES.items()},
    "alpha": " ".join(string.ascii_lowercase),
    "ALPHA": " ".join(string.ascii_uppercase),
    "Months": " ".join(MONTHS),
    "Mons": " ".join(month[:3] for month in MONTHS),
    "os": {"win32": "Windows", "darwin": "MacOSX"}.get(sys.platform, "Unix"),
    "dirsep": "/",
    "rng": "default",
    "rng_current": "mt64",
    "more": "off",
    "rmsg": "off",
    "dp": "period",
}
_FACTS: dict[str, Callable[[State], float | str]] = {
    "N": lambda state: len(state.data),
    "k": lambda state: len(state.data.variables),
    "rc": lambda state: state.return_code,
    "changed": lambda state: state.data.changed,
    "filename": lambda state: state.data.source,
    "rngstate": lambda state: state.random.text,
    "seed": lambda state: state.random.text,
    "pwd": lambda state: os.getcwd(),
    "username": lambda state: getpass.getuser(),
    "current_date": lambda state: moment_text(datetime.now(), "dd_Mon_CCYY").rjust(11),
    "current_time": lambda state: f"{datetime.now():%H:%M:%S}",
}


def system_value(state: State, key: str) -> float | str:
    """`c(key)`. One that Stata may have and Limina lacks is refused, not taken as missing."""
    if key in _FACTS:
        try:
            return _FACTS[key](state)
        except (OSError, KeyError):
            raise LiminaError(111, f"this computer does not tell c({key})") from None
    known = _CONSTANTS | state.settings
    if key not in known:
        names = ", ".join([*_FACTS, *known])
        raise LiminaError(111, f"c({key}) is not supported; there are: {names}")
    return known[key]
