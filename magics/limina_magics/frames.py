"""The flag `-d NAME`, which loads a DataFrame before a magic's commands run."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from limina.language.fragment import Fragment
from limina.language.names import suggestion

# Only a name makes it the flag: `-d + x` starts an expression.
_FLAG = re.compile(r"-d(?:\s+([^\W\d]\S*)|$)")


def take_frame(line: str, names: Mapping[str, Any]) -> tuple[pd.DataFrame | None, str]:
    """The DataFrame that a leading `-d NAME` names, if any, and the rest of the line."""
    text = Fragment.of(line)
    flag = _FLAG.match(text.text)
    if flag is None:
        return None, line
    if flag[1] is None or not flag[1].isidentifier():
        raise text[: flag.end()].error(198, "-d takes the plain name of a DataFrame")
    word = text[flag.start(1) : flag.end(1)]
    if word.text not in names:
        frames = [name for name, value in names.items() if isinstance(value, pd.DataFrame)]
        raise word.error(111, f"Python has no variable {word}{suggestion(word.text, frames)}")
    frame = names[word.text]
    if not isinstance(frame, pd.DataFrame):
        raise word.error(109, f"-d needs a pandas DataFrame, not {type(frame).__name__}")
    return frame, text[flag.end() :].strip().text
