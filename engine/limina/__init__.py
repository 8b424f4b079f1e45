"""Limina: censored, truncated and hurdle models, from Python or by Stata-style commands."""

import importlib.metadata
from typing import TYPE_CHECKING, Any

from limina.core.errors import LiminaError

if TYPE_CHECKING:
    from limina.api.categorical import (
        meologit,
        meoprobit,
        mlogit,
        ologit,
        oprobit,
        xtologit,
        xtoprobit,
    )
    from limina.api.checking import Check
    from limina.api.compare import compare
    from limina.api.conditional import clogit, xtnbreg, xtpoisson
    from limina.api.detection_limits import detection_bounds
    from limina.api.endogenous import ivprobit, ivtobit
    from limina.api.exporting import export
    from limina.api.fractional import fracreg, hetprobit
    from limina.api.generalized import (
        cloglog,
        mecloglog,
        meglm,
        melogit,
        meprobit,
        xtcloglog,
        xtintreg,
        xtlogit,
        xtprobit,
    )
    from limina.api.glm_models import glm, twopm
    from limina.api.inflated import zinb
    from limina.api.inflated import zip as zip
    from limina.api.instrumented import ivregress
    from limina.api.linear_panel import areg, xtreg
    from limina.api.mixed import mixed
    from limina.api.mixed_effects import (
        mechurdle,
        mecnbreg,
        mecpoisson,
        menbreg,
        mepoisson,
        metnbreg,
        metpoisson,
        metruncreg,
        mezinb,
        mezip,
    )
    from limina.api.models import (
        churdle,
        cnbreg,
        cpoisson,
        gnbreg,
        intreg,
        logit,
        meintreg,
        metobit,
        nbreg,
        poisson,
        probit,
        regress,
        tnbreg,
        tobit,
        tpoisson,
        truncreg,
        xttobit,
    )
    from limina.api.results import Results, load, table
    from limina.api.selection import heckman, heckprobit
    from limina.session import Session

__all__ = [
    "Check",
    "LiminaError",
    "Results",
    "Session",
    "areg",
    "churdle",
    "clogit",
    "cloglog",
    "cnbreg",
    "compare",
    "cpoisson",
    "detection_bounds",
    "export",
    "fracreg",
    "glm",
    "gnbreg",
    "heckman",
    "heckprobit",
    "hetprobit",
    "intreg",
    "ivprobit",
    "ivregress",
    "ivtobit",
    "load",
    "logit",
    "mechurdle",
    "mecloglog",
    "mecnbreg",
    "mecpoisson",
    "meglm",
    "meintreg",
    "melogit",
    "menbreg",
    "meologit",
    "meoprobit",
    "mepoisson",
    "meprobit",
    "metnbreg",
    "metobit",
    "metpoisson",
    "metruncreg",
    "mezinb",
    "mezip",
    "mixed",
    "mlogit",
    "nbreg",
    "ologit",
    "oprobit",
    "poisson",
    "probit",
    "regress",
    "table",
    "tnbreg",
    "tobit",
    "tpoisson",
    "truncreg",
    "twopm",
    "xtcloglog",
    "xtintreg",
    "xtlogit",
    "xtnbreg",
    "xtologit",
    "xtoprobit",
    "xtpoisson",
    "xtprobit",
    "xtreg",
    "xttobit",
    "zinb",
]
# `from limina import *` must not hide Python's own zip, so this is only ever `limina.zip`.
_UNLISTED = ("zip",)
__version__ = importlib.metadata.version("limina")
_MODEL_MODULES = (
    "api.models",
    "api.conditional",
    "api.mixed_effects",
    "api.generalized",
    "api.glm_models",
    "api.categorical",
)
# Where the names that are not models are defined.
_MODULES = {
    "Session": "session",
    "detection_bounds": "api.detection_limits",
    "ivprobit": "api.endogenous",
    "ivtobit": "api.endogenous",
    "fracreg": "api.fractional",
    "hetprobit": "api.fractional",
    "Check": "api.checking",
    "Results": "api.results",
    "heckman": "api.selection",
    "heckprobit": "api.selection",
    "compare": "api.compare",
    "load": "api.results",
    "table": "api.results",
    "export": "api.exporting",
    "ivregress": "api.instrumented",
    "mixed": "api.mixed",
    "areg": "api.linear_panel",
    "xtreg": "api.linear_panel",
    "zinb": "api.inflated",
    "zip": "api.inflated",
}


def __getattr__(name: str) -> Any:
    """Each name is imported when asked for, since a worker process starts faster without them."""
    if name not in (*__all__, *_UNLISTED):
        raise AttributeError(f"module 'limina' has no attribute {name!r}")
    places = [_MODULES[name]] if name in _MODULES else _MODEL_MODULES
    modules = (importlib.import_module(f"limina.{place}") for place in places)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_UNLISTED})


def load_ipython_extension(ipython: Any) -> None:
    """`%load_ext limina`. The magics sit above the engine, so they are named, not imported."""
    ipython.extension_manager.load_extension("limina_magics")
