"""c(): the session's settings, and facts about it and its computer."""

import getpass
import math
import os
import platform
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

_RELEASE = 18.0  # of Stata, for do-files that choose their syntax by it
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
    "stata_version": _RELEASE,
    "flavor": "Limina",
    "edition": "Limina",
    "edition_real": "Limina",
    "born_date": "",
    "osdtl": "",
    "mode": "",
    "console": "",
    "SE": 1.0,
    "MP": 0.0,
    "bit": 64.0,
    "processors": 1.0,
    # Limina has none of these limits, so they are the greatest that Stata allows.
    "linesize": 255.0,
    "matsize": 11_000.0,
    "max_matsize": 11_000.0,
    "maxvar": 120_000.0,
    "Weekdays": "Sunday Monday Tuesday Wednesday Thursday Friday Saturday",
    "Wdays": "Sun Mon Tue Wed Thu Fri Sat",
}
_FACTS: dict[str, Callable[[State], float | str]] = {
    "N": lambda state: len(state.data),
    "k": lambda state: len(state.data.variables),
    "rc": lambda state: state.return_code,
    "changed": lambda state: state.data.changed,
    "filename": lambda state: state.data.source,
    "rngstate": lambda state: state.random.text,
    "seed": lambda state: state.random.text,
    "version": lambda state: float(state.script.version or _RELEASE),
    "noisily": lambda state: float(not state.quiet),
    "machine_type": lambda state: platform.machine(),
    "hostname": lambda state: platform.node(),
    "pwd": lambda state: os.getcwd(),
    "username": lambda state: getpass.getuser(),
    "current_date": lambda state: moment_text(datetime.now(), "dd_Mon_CCYY").rjust(11),
    "current_time": lambda state: f"{datetime.now():%H:%M:%S}",
}


def system_names(state: State) -> list[str]:
    return [*_FACTS, *_CONSTANTS, *state.settings]


def system_value(state: State, key: str) -> float | str:
    """`c(key)`. One that Stata may have and Limina lacks is refused, not taken as missing."""
    if key in _FACTS:
        try:
            return _FACTS[key](state)
        except (OSError, KeyError):
            raise LiminaError(111, f"this computer does not tell c({key})") from None
    known = _CONSTANTS | state.settings
    if key not in known:
        names = ", ".join(system_names(state))
        raise LiminaError(111, f"c({key}) is not supported; there are: {names}")
    return known[key]
