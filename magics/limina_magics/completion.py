"""Tab within a magic completes as it does in the kernel."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from IPython.core.completer import CompletionContext, SimpleCompletion, context_matcher
from IPython.core.interactiveshell import InteractiveShell

from limina import LiminaError
from limina.data.frames import from_frame
from limina.data.other_frames import first_row, is_frame
from limina.frontend.cell import shell_session
from limina.frontend.completion import Completions, complete
from limina_magics.cells import script
from limina_magics.flags import FLAGS, Flags

_CELL = re.compile(r"\A\s*%%(\w+)(?=[\s,:])(.*)(?:\n((?s:.*)))?\Z")
_LINE = re.compile(r"^[ \t]*%(\w+)([ \t,:].*)()\Z", re.MULTILINE)
_FLAGGED = re.compile(r"(?:\s+-[a-z]+(?:\s+[\w.]+)?)*?\s+(-[a-z]*|-(?:d|into)\s+\w*)")
_CURSOR = "_\x02"


def register_completer(shell: InteractiveShell, names: Collection[str]) -> None:
    @context_matcher(identifier="limina", priority=200)  # type: ignore[untyped-decorator]
    def matcher(context: CompletionContext) -> Any:
        lines = context.full_text.split("\n")
        before = "\n".join([*lines[: context.cursor_line], context.text_until_cursor])
        magic = _CELL.match(before) or _LINE.search(before)
        if magic is None or magic[1] not in names:
            return {"completions": []}
        after = context.full_text[len(before) :]
        found = _flags(shell, magic) or _arguments(shell, magic, after)
        matches = [SimpleCompletion(name, type=kind) for name, kind in found.kinds.items()]
        return {"completions": matches, "matched_fragment": found.typed, "suppress": True}

    shell.Completer.custom_matchers.append(matcher)


def _flags(shell: InteractiveShell, magic: re.Match[str]) -> Completions | None:
    found = None if magic[3] else _FLAGGED.fullmatch(magic[2])
    if found is None or magic.string.endswith("\n"):
        return None
    typed = re.split(r"\s", found[1])[-1]
    frames = [name for name, value in shell.user_ns.items() if is_frame(value)]
    names, kind = (FLAGS, "flag") if typed.startswith("-") else (frames, "DataFrame")
    return Completions(typed, {name: kind for name in names if name.startswith(typed)})


def _arguments(shell: InteractiveShell, magic: re.Match[str], after: str) -> Completions:
    """Complete in the do-file text that the magic would run."""
    first, _, body = (magic.string[magic.start(2) :] + _CURSOR).partition("\n")
    try:
        flags, line = Flags.take(first)
        text = script(magic[1], line, body).rstrip()
    except LiminaError:
        return Completions("", {})
    if not text.endswith(_CURSOR):
        return Completions("", {})
    text = text.removesuffix(_CURSOR)
    state = shell_session(shell)._state
    with suppress(LiminaError):  # the frame may not have been made yet
        if (frame := flags.frame("-d", shell.user_ns)) is not None:
            state = replace(state, data=from_frame(first_row(frame)))
    return complete(state, text + after, len(text))
