"""What an expression may ask of the session that evaluates it."""

from typing import Protocol

from limina.core.arrays import Array, Floats
from limina.core.edited_column import Cells
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.language.fragment import Fragment
from limina.language.functions import regex
from limina.language.groups import Groups


class Scope(Protocol):
    """What the names in an expression refer to."""

    @property
    def size(self) -> int:
        """The number of observations."""

    @property
    def groups(self) -> Groups | None:
        """Under `by`, the groups that `_n`, `_N`, subscripts and running sums keep within."""

    @property
    def searches(self) -> regex.Searches:
        """The latest calls of `regexm()`, to be added to."""

    def uniforms(self, count: int) -> Floats:
        """The next random numbers."""

    def known_names(self) -> list[str]:
        """Names to suggest after a misspelling."""

    def variable(self, word: Fragment) -> Cells | None:
        """A whole variable, or None if `word` names none."""

    def time(self, at: Fragment) -> tuple[Floats, str]:
        """The time variable of `tsset`, and the letter of its date format, if any."""

    def labelled(self, text: str, labels: str, at: Fragment) -> float:
        """The value that has this text in a set of value labels."""

    def constant(self, name: str) -> float | str | Matrix | None:
        """A scalar or matrix, or None if `name` is neither."""

    def stored(self, store: str, key: str) -> float | str | Matrix | Array:
        """A result in `e()`, `r()` or `c()`; missing if there is no such result."""

    def coefficient(self, kind: str, name: Name, at: Fragment) -> float:
        """`_b[name]` or `_se[name]`."""
