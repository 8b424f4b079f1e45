import numpy as np
import pandas as pd
import pytest

from tests.support import session_with


@pytest.fixture
def frame():
    rng = np.random.default_rng(6)
    frame = pd.DataFrame(
        {
            "a": rng.integers(1, 4, 80).astype(float),
            "b": rng.integers(0, 2, 80),
            "s": rng.choice(["p", "q", ""], 80),
            "x": rng.normal(size=80),
            "y": rng.exponential(size=80),
            "w": rng.integers(1, 5, 80),
        }
    )
    frame.loc[:3, "a"] = frame.loc[2:8, "y"] = np.nan
    return frame


@pytest.fixture
def data(frame):
    return session_with(**frame)


@pytest.fixture
def shown(data):
    """The last table that a command shows, as a DataFrame."""
    return lambda text: data.run(text).tables[-1].to_frame()
