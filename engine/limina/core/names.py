"""The names of variables: which are valid, which are near one another, and how they are cut."""

import difflib
import re
from collections.abc import Iterable

NAME = r"[^\W\d]\w*"


MAX_LENGTH = 32


_RESERVED = re.compile(
    r"_all|_b|_coef|_cons|_n|_N|_pi|_pred|_rc|_se|_skip"
    r"|byte|int|long|float|double|str\d+|strL|if|in|using|with"
)


def is_name(text: str) -> bool:
    """Whether `text` may name a variable, scalar or matrix."""
    return bool(re.fullmatch(NAME, text) and len(text) <= MAX_LENGTH) and not _RESERVED.fullmatch(
        text
    )


def suggestion(word: str, known: Iterable[str]) -> str:
    """`; did you mean ...?` for the nearest known name, or nothing."""
    nearest = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.7)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def shorten(name: str, width: int) -> str:
    """The name cut to `width` as Stata cuts it: `ln_wage` becomes `ln_w~e`."""
    return name if len(name) <= width else name[: width - 2] + "~" + name[-1]
