"""What a session remembers of its last `etable`, for `append` and `replay`."""

from dataclasses import dataclass, field

from limina.fitting.result import Fit
from limina.language.options import Options


@dataclass(frozen=True)
class ModelColumn:
    """A fit, and the name that it is stored under."""

    name: str
    fit: Fit
    exponentiated: bool = False


@dataclass(frozen=True)
class Recipe:
    models: tuple[ModelColumn, ...] = ()
    options: Options = field(default_factory=Options)
