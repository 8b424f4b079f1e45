"""Helpers that many tests share."""

import pandas as pd
import pytest

from limina import LiminaError, Session


def session_with(**columns):
    """A session whose data are these columns."""
    session = Session()
    session.data = pd.DataFrame(columns)
    return session


def refusal(session, text):
    """The error that running `text` raises."""
    with pytest.raises(LiminaError) as caught:
        session.run(text)
    return caught.value
