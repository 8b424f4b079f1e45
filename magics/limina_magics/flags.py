"""The flags that may open a magic's line, as in Stata's own magic: `-d wages -qui`."""

from __future__ import annotations

import keyword
import re
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from limina import Session
from limina.commands.graphics.frame import inches
from limina.language.fragment import Fragment
from limina.language.names import suggestion
from limina.output.base import Output
from limina.output.figure import Figure

# Each flag's argument and meaning.
FLAGS = {
    "-d": ("NAME", "first load this DataFrame, in place of the data in memory"),
    "-force": ("", "let -d replace data that have changed, as it does anyway"),
    "-doutd": ("NAME", "afterwards, put the data in this Python variable as a DataFrame"),
    "-eret": ("NAME", "afterwards, put e() in this Python variable as a dict"),
    "-ret": ("NAME", "afterwards, put r() in this Python variable as a dict"),
    "-qui": ("", "run the commands quietly"),
    "-nogr": ("", "show no graphs"),
    "-gw": ("#", "show graphs at this width: inches, or with cm, pt or px after it"),
    "-gh": ("#", "show graphs at this height"),
}
# An operator after it makes it the start of an expression, as in `%lincom -d + x`.
_FLAG = re.compile(r"(-[a-z]+)(?:\s+(?![+*/^=,]|-\s)|$)")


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
        while (found := _FLAG.match(rest.text)) and found[1] in FLAGS:
            flag, rest = rest[: found.end(1)], rest[found.end() :]
            if flag.text in given:
                raise flag.error(198, f"{flag} may be given only once")
            word = rest[: len(re.split(r"\s", rest.text)[0]) * bool(FLAGS[flag.text][0])]
            _check(flag, word)
            given[flag.text], rest = word, rest[len(word.text) :].strip()
        return cls(given), rest.text

    def load(self, session: Session, names: Mapping[str, Any]) -> None:
        """Obey `-d`, given Python's variables."""
        if (word := self.given.get("-d")) is None:
            return
        if word.text not in names:
            frames = [name for name, value in names.items() if isinstance(value, pd.DataFrame)]
            raise word.error(111, f"Python has no variable {word}{suggestion(word.text, frames)}")
        frame = names[word.text]
        if not isinstance(frame, pd.DataFrame):
            raise word.error(109, f"-d needs a pandas DataFrame, not {type(frame).__name__}")
        session.data = frame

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
            "-doutd": lambda: session.data,
            "-eret": lambda: _Results({f"e({key})": one for key, one in session.e.items()}),
            "-ret": lambda: _Results({f"r({key})": one for key, one in session.r.items()}),
        }
        return {word.text: makers[flag]() for flag, word in self.given.items() if flag in makers}

    def _resized(self, figure: Figure) -> Figure:
        """With one side given, the graph keeps its shape."""
        width, height = figure.graph.size
        wide, high = self.given.get("-gw"), self.given.get("-gh")
        factor = inches(wide, width) / width if wide else inches(high, height) / height
        size = inches(wide, width * factor), inches(high, height * factor)
        return replace(figure, graph=replace(figure.graph, size=size))


def _check(flag: Fragment, word: Fragment) -> None:
    argument = FLAGS[flag.text][0]
    if argument == "NAME" and (not word.text.isidentifier() or keyword.iskeyword(word.text)):
        raise flag.through(word).error(198, f"{flag} takes the plain name of a Python variable")
    if argument == "#":
        if not word:
            raise flag.error(198, f"{flag} takes a size, such as 5 or 12cm")
        inches(word, 0)
