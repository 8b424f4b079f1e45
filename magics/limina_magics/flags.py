"""The flags that may open a magic's line, as in Stata's own magic: `-d wages -qui`."""

from __future__ import annotations

import keyword
import re
import warnings
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from limina import Session
from limina.core.names import suggestion
from limina.data.frames import to_frame
from limina.data.other_frames import is_frame
from limina.language.fragment import Fragment
from limina.output.base import Output
from limina.output.figure import Figure
from limina.reports.graphs.sizes import inches

# Each flag's argument and meaning.
FLAGS = {
    "-d": ("NAME", "first load this DataFrame, in place of the data in memory"),
    "-into": ("NAME", "afterwards, write new and changed variables into this DataFrame"),
    "-force": ("", "let -d replace data that have changed, as it does anyway"),
    "-doutd": ("NAME", "afterwards, put the data in this Python variable, numbered from 0"),
    "-eret": ("NAME", "afterwards, put e() in this Python variable as a dict"),
    "-ret": ("NAME", "afterwards, put r() in this Python variable as a dict"),
    "-qui": ("", "run the commands quietly"),
    "-nogr": ("", "show no graphs"),
    "-gw": ("#", "show graphs at this width: inches, or with cm, pt or px after it"),
    "-gh": ("#", "show graphs at this height"),
}
# An operator after it makes it the start of an expression, as in `%lincom -d + x`.
_FLAG = re.compile(r"(-[a-z]+)(?:\s+(?![+*/^=,]|-\s)|$)")
_SWITCH = re.compile(r"(-[a-z]+)\s*(?=[,:])")  # as in `%margins -qui, dydx(x)`


class _Results(dict[str, Any]):
    """Keys are as Stata's magic has them, `e(N)`. The bare `N` of `Session.e` is found too."""

    def __missing__(self, key: str) -> Any:
        for full in (f"e({key})", f"r({key})"):
            if full in self:
                return self[full]
        raise KeyError(key)


@dataclass(frozen=True)
class Flags:
    given: Mapping[str, Fragment]  # the argument of each

    @classmethod
    def take(cls, line: str) -> tuple[Flags, str]:
        """The flags that lead the line, and the rest of it."""
        rest, given = Fragment.of(line), dict[str, Fragment]()
        while found := _leading_flag(rest.text):
            flag, rest = rest[: found.end(1)], rest[found.end() :]
            if flag.text in given:
                raise flag.error(198, f"{flag} may be given only once")
            takes_argument = FLAGS[flag.text][0]
            word = rest[: len(re.split(r"[\s,:]", rest.text)[0]) if takes_argument else 0]
            _check(flag, word)
            given[flag.text], rest = word, rest[len(word.text) :].strip()
        return cls(given), rest.text

    def frame(self, flag: str, names: Mapping[str, Any]) -> Any:
        """The table that `-d` or `-into` names among Python's variables; None without the flag."""
        if (word := self.given.get(flag)) is None:
            return None
        if word.text not in names:
            frames = [name for name, value in names.items() if is_frame(value)]
            raise word.error(111, f"Python has no variable {word}{suggestion(word.text, frames)}")
        if not is_frame(frame := names[word.text]):
            raise word.error(109, f"{flag} needs a DataFrame, not {type(frame).__name__}")
        return frame

    def outputs(self, session: Session, text: str) -> Generator[Output, None, None]:
        """Run the text, and yield what `-qui`, `-nogr`, `-gw` and `-gh` make of its output."""
        state = session._state
        before, state.quiet = state.quiet, "-qui" in self.given
        try:
            with closing(session.stream(text)) as outputs:
                for output in outputs:
                    if not isinstance(output, Figure):
                        yield output
                    elif "-nogr" not in self.given:
                        yield self._resized(output)
        finally:
            state.quiet = before

    def results(self, session: Session) -> dict[str, Any]:
        """The Python variables that `-doutd`, `-eret` and `-ret` ask for."""
        makers = {
            "-doutd": lambda: _numbered_data(session),
            "-eret": lambda: _Results({f"e({key})": value for key, value in session.e.items()}),
            "-ret": lambda: _Results({f"r({key})": value for key, value in session.r.items()}),
        }
        return {word.text: makers[flag]() for flag, word in self.given.items() if flag in makers}

    def _resized(self, figure: Figure) -> Figure:
        """With one side given, the graph keeps its shape."""
        width, height = figure.graph.size
        wide, high = self.given.get("-gw"), self.given.get("-gh")
        factor = inches(wide, width) / width if wide else inches(high, height) / height
        size = inches(wide, width * factor), inches(high, height * factor)
        return replace(figure, graph=replace(figure.graph, size=size))


def _leading_flag(text: str) -> re.Match[str] | None:
    if (found := _SWITCH.match(text)) and found[1] in FLAGS and not FLAGS[found[1]][0]:
        return found
    found = _FLAG.match(text)
    return found if found and found[1] in FLAGS else None


def _numbered_data(session: Session) -> pd.DataFrame:
    if session._is_renumbered():
        message = (
            "-doutd numbers its rows from 0, so they do not line up with the frame that was "
            "given; use -into, or limina_session.to_pandas(), to keep that frame's index"
        )
        warnings.warn_explicit(message, UserWarning, "limina", 0)
    return to_frame(session._state.data)


def _check(flag: Fragment, word: Fragment) -> None:
    argument = FLAGS[flag.text][0]
    if argument == "NAME" and (not word.text.isidentifier() or keyword.iskeyword(word.text)):
        raise flag.through(word).error(198, f"{flag} takes the plain name of a Python variable")
    if argument == "#":
        if not word:
            raise flag.error(198, f"{flag} takes a size, such as 5 or 12cm")
        inches(word, 0)
