"""Limina: Stata-style commands for censored, truncated and hurdle models."""

import importlib.metadata
from typing import TYPE_CHECKING, Any

from limina.core.errors import LiminaError

if TYPE_CHECKING:
    from limina.session import Session

__all__ = ["LiminaError", "Session"]
__version__ = importlib.metadata.version("limina")


def __getattr__(name: str) -> Any:
    """`Session` is imported when asked for, since a worker process starts faster without it."""
    if name != "Session":
        raise AttributeError(f"module 'limina' has no attribute {name!r}")
    return importlib.import_module("limina.session").Session


def __dir__() -> list[str]:
    return [*globals(), "Session"]


def load_ipython_extension(ipython: Any) -> None:
    """`%load_ext limina`. The magics sit above the engine, so they are named, not imported."""
    ipython.extension_manager.load_extension("limina_magics")
