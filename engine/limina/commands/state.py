"""Everything that a session remembers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from limina.commands.reports.collect.collection import Collections
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.names import suggestion
from limina.data.dataset import Dataset
from limina.data.origin import Origin
from limina.data.recognition import versions
from limina.data.round_trip import received
from limina.language.fragment import Fragment
from limina.language.functions.regex import Searches
from limina.language.groups import Groups
from limina.language.twister import Twister
from limina.output.base import Output
from limina.output.figure import USUAL_SIZE

if TYPE_CHECKING:  # a session starts sooner without the code for models
    from limina.commands.repeating.postfile import Postfile
    from limina.commands.reports.etable.recipe import Recipe
    from limina.commands.reports.putexcel.target import ExcelTarget
    from limina.commands.scripting.programs.program import Program, ProgramCall
    from limina.fitting.result import Fit, Result
    from limina.forecasting.model import ForecastModel
    from limina.postestimation.margins.summary import Margins


@dataclass(frozen=True)
class By:
    """What `by` holds while its command runs."""

    names: tuple[str, ...]
    groups: Groups
    current: int | None = None  # the one group that a repeated command is to use


@dataclass(frozen=True)
class Script:
    """What belongs to the running do-file or program, or to the session outside any."""

    depth: int = 0  # how many do-files and programs are running
    loops: int = 0  # how many of this one's loops are
    temporary_names: tuple[str, ...] = ()
    temporary_files: tuple[Path, ...] = ()
    preserved: Dataset | None = None
    call: ProgramCall | None = None  # if it is a program
    version: int | None = None  # the release of Stata that `version` last named
    caller_locals: dict[str, str] | None = None  # those that `c_local` sets


@dataclass(frozen=True)
class LogFile:
    path: Path
    kind: str  # "text" or "smcl"
    paused: bool = False


@dataclass(frozen=True)
class TextFile:
    """A file that `file write` adds to."""

    path: Path
    last_line: str = ""  # as far as it is written, from which _column() counts


@dataclass(frozen=True)
class Timer:
    seconds: float = 0.0  # of the runs that have ended
    runs: int = 0
    started: float | None = None  # the clock's reading, while it runs


_SETTINGS = {
    "type": "float",
    "level": 95.0,
    "varabbrev": "on",
    "graphics": "on",
    "scheme": "limina",
    "graph_format": "png",
    "graph_width": USUAL_SIZE[0],
    "graph_height": USUAL_SIZE[1],
    "logtype": "smcl",
    "cformat": "",
    "sformat": "",
    "pformat": "",
    "dask": "",
    "maxiter": 300.0,
    "trace": "off",
    "tracedepth": 32_000.0,
}


@dataclass
class State:
    """Each field is an immutable value or a dict of them, which makes undoing a command cheap."""

    data: Dataset = field(default_factory=Dataset)
    # Frames that came from Python before, for as long as some estimates' sample lies in them.
    earlier_frames: tuple[Origin, ...] = ()
    fit: Fit | None = None
    r: Mapping[str, Result] = field(default_factory=dict)
    foreign_r: Mapping[str, Result] | None = None  # r() as it was when a fit was last activated
    s: Mapping[str, Result] = field(default_factory=dict)
    estimates: dict[str, Fit] = field(default_factory=dict)  # those stored by name
    margins: Margins | None = None  # of the last margins, contrast or pwcompare
    # The margins behind each posted e(b), for as long as some estimates have that matrix.
    posted: WeakKeyDictionary[Matrix, Margins] = field(default_factory=WeakKeyDictionary)
    etable: Recipe | None = None  # of the last etable
    excel: ExcelTarget | None = None  # where putexcel writes
    collections: Collections = field(default_factory=Collections)
    forecast: ForecastModel | None = None
    tested: tuple[Fit, Floats] | None = None  # the restrictions of the last `test`, and its fit
    locals: dict[str, str] = field(default_factory=dict)
    globals: dict[str, str] = field(default_factory=dict)
    scalars: dict[str, float | str] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    programs: dict[str, Program] = field(default_factory=dict)
    ado_folders: tuple[str, ...] = ()  # searched after the working folder
    constraints: dict[int, str] = field(default_factory=dict)
    graphs: dict[str, Output] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=_SETTINGS.copy)
    random: Twister = field(default_factory=Twister.seeded)
    searches: Searches = field(default_factory=dict)  # for regexs()
    by: By | None = None
    script: Script = Script()
    branched: bool | None = None  # directly after an `if`: whether a branch of it has run
    logs: dict[str, LogFile] = field(default_factory=dict)
    postfiles: dict[str, Postfile] = field(default_factory=dict)
    text_files: dict[str, TextFile] = field(default_factory=dict)
    timers: dict[int, Timer] = field(default_factory=dict)
    scratch: TemporaryDirectory[str] | None = None  # holds the temporary files while it lives
    temporaries: int = 0  # how many temporary names have been handed out
    return_code: int = 0  # _rc
    progress: Any = None  # the text stream on which the front end wants progress bars
    quiet: bool = False
    unfinished: str = ""  # what `display _continue` has written of the current line

    @property
    def e(self) -> Mapping[str, Result]:
        if self.fit is None:
            return {}
        from limina.reports.stored_results import versioned_results  # it would slow every start

        return versioned_results(self.fit)

    @property
    def own_r(self) -> Mapping[str, Result]:
        """r(); or nothing, if it was set while other estimates were the active ones."""
        return {} if self.r is self.foreign_r else self.r

    def results(self, store: str) -> Mapping[str, Result]:
        """e(), r() or s(); or as "return", what the running program has returned so far."""
        if store == "return":
            return self.script.call.returned if self.script.call else {}
        return self.e if store == "e" else self.r if store == "r" else self.s

    def numbered_locals(self) -> list[str]:
        """The locals `1', `2' and so on, up to the first that is not set."""
        names = takewhile(self.locals.__contains__, map(str, count(1)))
        return [self.locals[name] for name in names]

    def receive(self, frame: pd.DataFrame) -> None:
        """Replace the data with a frame from Python, and recognize rows that are known."""
        data = received(frame, self.data, self.earlier_frames)
        fits = filter(None, [self.fit, *self.estimates.values()])
        # A sample that the new data do not have in full needs the last frame that did have it.
        needed = [fit.sample for fit in fits if not np.isin(fit.sample, data.row_ids).all()]
        kept = []
        for version in versions(self.data, self.earlier_frames) if needed else ():
            if any(np.isin(sample, version.data.row_ids).all() for sample in needed):
                kept.append(replace(version, data=replace(version.data, origin=None)))
        self.data, self.earlier_frames = data, tuple(kept)

    def activate(self, fit: Fit) -> None:
        """Make earlier estimates the active ones. r() stays, and is not theirs."""
        self.fit, self.foreign_r, self.margins = fit, self.r, None

    def active_fit(self, posterior: bool = False) -> Fit:
        """The last estimates, or r(301). Those of `bayes` are refused unless they may be."""
        if self.fit is None:
            raise LiminaError(301, "there are no estimation results; fit a model first")
        return usable(self.fit, posterior)

    def named_fit(self, word: Fragment, posterior: bool = False) -> Fit:
        """The estimates stored under this name, or the last ones for `.`; else r(111)."""
        if word.text == ".":
            return self.active_fit(posterior)
        if word.text not in self.estimates:
            hint = suggestion(word.text, self.estimates)
            raise word.error(111, f"no estimates are stored as {word}{hint}")
        return usable(self.estimates[word.text], posterior)

    def transaction(self) -> Transaction:
        """Undo every change if the block fails or is interrupted."""
        return Transaction(self)


# The fields that are changed in place. r() and s() never are: commands replace them whole.
_DICTS = [
    name for name, value in vars(State()).items() if type(value) is dict and name not in ("r", "s")
]


class Transaction:
    """Puts the state back as it is now, if the `with` block raises anything."""

    def __init__(self, state: State) -> None:
        self._fields = vars(state)
        self._saved = saved = self._fields.copy()
        for name in _DICTS:
            saved[name] = saved[name].copy()

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is not None:
            self._fields.update(self._saved)


def usable(fit: Fit, posterior: bool) -> Fit:
    """The fit; r(321) if it is a posterior and that will not do."""
    if fit.draws is not None and not posterior:
        raise LiminaError(
            321,
            "this needs estimates with a sampling variance, and bayes gives a posterior; "
            "use bayesstats, bayestest or bayesgraph",
        )
    return fit
