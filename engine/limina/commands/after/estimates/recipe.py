"""What a session remembers of its last `etable`, for `append` and `replay`."""

from dataclasses import dataclass, field

from limina.fitting.result import Fit
from limina.language.options import Options


@dataclass(frozen=True)
class Shown:
    """One column."""

    name: str
    fit: Fit
    exponentiated: bool = False


@dataclass(frozen=True)
class Recipe:
    models: tuple[Shown, ...] = ()
    options: Options = field(default_factory=Options)
