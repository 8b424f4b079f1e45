"""The one kind of table, which renders to every format."""

from __future__ import annotations

import pandas as pd

from limina.output.base import Output
from limina.output.frames import render_frame
from limina.output.html import render_html
from limina.output.layout import Layout
from limina.output.text import render_text


class Table(Output, Layout):
    """A layout that shows itself. A model's header, estimates and footnotes are one table."""

    def text(self) -> str:
        return render_text(self)

    def html(self) -> str:
        return render_html(self)

    def to_frame(self) -> pd.DataFrame:
        """The grid as a DataFrame, with its numbers unrounded."""
        return render_frame(self)

    @property
    def tables(self) -> list[Table]:
        return [self] if self.columns else []
