"""The one kind of table, which renders to every format."""

from limina.output.base import Output
from limina.output.html import render_html
from limina.output.layout import Layout
from limina.output.text import render_text


class Table(Output, Layout):
    """A layout that shows itself. A model's header, estimates and footnotes are one table."""

    def text(self) -> str:
        return render_text(self)

    def html(self) -> str:
        return render_html(self)
