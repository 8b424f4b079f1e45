"""Run each cell as do-file text, in one session."""

import io
from typing import Any

from ipykernel.kernelbase import Kernel

from limina import LiminaError, Session, __version__
from limina.commands.interpreter import user_errors
from limina.output.base import Note, Output
from limina.output.figure import display_content


class _Stream(io.TextIOBase):
    """Sends text to the running cell as soon as it is written."""

    def __init__(self, kernel: "LiminaKernel") -> None:
        self._kernel = kernel

    def write(self, text: str) -> int:
        self._kernel._publish("stream", {"name": "stdout", "text": text})
        return len(text)


class LiminaKernel(Kernel):
    implementation = "limina"
    implementation_version = __version__
    banner = f"Limina {__version__}: Stata-style commands, with no Stata"
    language_info = {  # noqa: RUF012 (the base class declares it so)
        "name": "stata",
        "version": __version__,
        "mimetype": "text/x-stata",
        "file_extension": ".do",
        "codemirror_mode": "stata",
        "pygments_lexer": "stata",
    }

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self._limina = Session()  # `session` is the base class's name for its message channel
        self._limina._state.progress = _Stream(self)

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
        reply = {"execution_count": self.execution_count}
        try:
            with user_errors():  # outputs are drawn here, outside the session's own guard
                for output in self._limina.stream(code):
                    if not silent:
                        self._show(output)
        except LiminaError as error:
            return reply | self._fail(error, silent)
        except KeyboardInterrupt:
            return reply | self._fail(LiminaError(1, "--Break--"), silent)
        return reply | {"status": "ok", "payload": [], "user_expressions": {}}

    def _show(self, output: Output) -> None:
        if isinstance(output, Note):
            self._publish("stream", {"name": "stdout", "text": output.text() + "\n"})
        else:
            self._publish("display_data", display_content(output))

    def _fail(self, error: LiminaError, silent: bool) -> dict[str, Any]:
        """Show the error, and return the part of a reply that stops the cells queued behind."""
        text = str(error)
        content = {"ename": type(error).__name__, "evalue": text, "traceback": text.splitlines()}
        if not silent:
            self._publish("error", content)
        return {"status": "error", **content}

    def _publish(self, kind: str, content: dict[str, Any]) -> None:
        self.send_response(self.iopub_socket, kind, content)
