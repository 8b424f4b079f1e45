"""The functions that expressions may call."""

from collections.abc import Sequence

from limina.language.arrays import Array
from limina.language.fragment import Fragment
from limina.language.matrix import Matrix


def call_function(
    name: str, arguments: Sequence[Array | Matrix], rows: int, at: Fragment
) -> Array:
    """The function's value for these arguments, on `rows` observations."""
    raise at.error(133, f"unknown function {name}()")
