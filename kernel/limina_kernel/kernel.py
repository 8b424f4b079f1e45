"""Run each cell as do-file text in one session, or after `%%python`, in IPython."""

import sys
from collections import deque
from pathlib import Path
from typing import Any

from ipykernel.ipkernel import IPythonKernel
from jupyter_core.utils import ensure_async

from limina import LiminaError, __version__
from limina.core.errors import interruption
from limina.frontend.cell import shell_session, show_outputs
from limina.frontend.completion import complete
from limina.frontend.inspection import inspect
from limina.frontend.typed import readiness
from limina_kernel.cells import python_start


class LiminaKernel(IPythonKernel):
    implementation = "limina"
    implementation_version = __version__
    banner = f"Limina {__version__}: Stata-style commands, with no Stata"
    help_links: Any = ()
    language_info = {  # noqa: RUF012 (the base class declares it so)
        "name": "stata",
        "version": __version__,
        "mimetype": "text/x-stata",
        "file_extension": ".do",
        "codemirror_mode": "stata",
        "pygments_lexer": "stata",
    }
    shell: Any

    def __init__(self, **traits: Any) -> None:
        # Do-file text must stay out of the history that IPython's own sessions share.
        if (app := traits.get("parent")) and (profile := traits.get("profile_dir")):
            history = Path(profile.location, "limina_history.sqlite")
            app.config.HistoryManager.setdefault("hist_file", str(history))
        super().__init__(**traits)
        # IPython is given a Python cell whole, so that the history has it as it was typed.
        self.shell.input_transformers_cleanup.insert(0, _python_lines)
        self._limina = shell_session(self.shell)  # `session` is the base class's message channel

    async def do_execute(
        self,
        code: str,
        silent: bool,
        store_history: bool = True,
        user_expressions: dict[str, str] | None = None,
        allow_stdin: bool = False,
        **cell: Any,
    ) -> dict[str, Any]:
        """Show each output as it comes, and return the content of the reply."""
        if python_start(code):
            # The notebook's folder comes last, so that no file there hides a package of Limina's.
            if "" not in sys.path:
                sys.path.append("")
            shell_session(self.shell)  # `%reset` may have taken its name away
            reply = await super().do_execute(code, silent, store_history, {}, allow_stdin, **cell)
        else:
            if store_history and not silent:
                self.shell.history_manager.store_inputs(self.execution_count, code)
            reply = {"execution_count": self.execution_count, **self._run(code, silent)}
            self.shell.execution_count += store_history and not silent
        if reply["status"] == "ok":
            asked = (user_expressions or {}).items()
            reply["user_expressions"] = {key: self._inline(text) for key, text in asked}
        return reply

    async def do_complete(self, code: str, cursor_pos: int) -> dict[str, Any]:
        if 0 < (start := python_start(code)) <= cursor_pos:
            # Blank lines in place of `%%python` keep the positions as they are.
            return await ensure_async(super().do_complete("\n" * start + code[start:], cursor_pos))
        found = complete(self._limina._state, code, cursor_pos)
        span = {"start": cursor_pos - len(found.typed), "end": cursor_pos}
        kinds = [{**span, "text": name, "type": kind} for name, kind in found.kinds.items()]
        return {
            "status": "ok",
            "matches": list(found.kinds),
            "cursor_start": span["start"],
            "cursor_end": cursor_pos,
            "metadata": {"_jupyter_types_experimental": kinds},
        }

    async def do_inspect(
        self, code: str, cursor_pos: int, detail_level: int = 0, omit_sections: Any = ()
    ) -> dict[str, Any]:
        if 0 < (start := python_start(code)) <= cursor_pos:
            asked = code[start:], cursor_pos - start, detail_level, omit_sections
            return await ensure_async(super().do_inspect(*asked))
        page = inspect(self._limina._state, code, cursor_pos)
        data = page.bundle() if page else {}
        return {"status": "ok", "found": bool(page), "data": data, "metadata": {}}

    async def do_is_complete(self, code: str) -> dict[str, Any]:
        if start := python_start(code):  # as with any cell magic, a blank line ends it
            status = "complete" if code[start:].rstrip(" ").endswith("\n") else "incomplete"
        else:
            status = readiness(code)
        return {"status": status} | ({"indent": ""} if status == "incomplete" else {})

    def _run(self, code: str, silent: bool) -> dict[str, Any]:
        try:
            if silent:
                deque(self._limina.stream(code), maxlen=0)
            else:
                show_outputs(self.shell, self._limina.stream(code), alone=True)
        except LiminaError as error:
            content = _failure(error)
        except KeyboardInterrupt:
            content = _failure(interruption())
        else:
            return {"status": "ok", "payload": []}
        if not silent:
            self.send_response(self.iopub_socket, "error", content)
        return {"status": "error", **content}

    def _inline(self, expression: str) -> dict[str, Any]:
        """The answer to one of `user_expressions`, which is how Quarto asks for inline code."""
        try:
            text = self._limina._displayed(expression)
        except LiminaError as error:
            return {"status": "error", **_failure(error)}
        return {"status": "ok", "data": {"text/plain": text}, "metadata": {}}


def _python_lines(lines: list[str]) -> list[str]:
    code = "".join(lines)
    return code[python_start(code) :].splitlines(keepends=True)


def _failure(error: LiminaError) -> dict[str, Any]:
    return {"ename": "LiminaError", "evalue": str(error), "traceback": str(error).splitlines()}
