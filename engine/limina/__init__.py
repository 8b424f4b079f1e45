"""Limina: Stata-style commands for censored, truncated and hurdle models."""

import importlib.metadata
from typing import Any

from limina.language.errors import LiminaError
from limina.session import Session

__all__ = ["LiminaError", "Session"]
__version__ = importlib.metadata.version("limina")


def load_ipython_extension(ipython: Any) -> None:
    """`%load_ext limina`. The magics sit above the engine, so they are named, not imported."""
    ipython.extension_manager.load_extension("limina_magics")
