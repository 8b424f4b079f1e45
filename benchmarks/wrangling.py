"""The data commands' cases: a million rows, and the pandas call that does each one's job."""

import numpy as np
import pandas as pd

ROWS, GROUPS = 1_000_000, 100_000
FILES = "save panel\npreserve\ncollapse (mean) usual = x, by(id)\nsave groups\nrestore, preserve"
# Each is run in a folder with those two files. Like the commands, the last two sort the rows.
CALLS = {
    "read_stata": lambda data: pd.read_stata("panel.dta"),
    "multiply": lambda data: data.assign(z=data["x"] * data["y"]),
    "transform": lambda data: (ordered := data.sort_values("id", kind="stable")).assign(
        z=ordered.groupby("id")["x"].transform("mean")
    ),
    "merge": lambda data: data.merge(
        pd.read_stata("groups.dta"), on="id", how="outer", indicator=True, validate="m:1"
    ),
}


def panel() -> pd.DataFrame:
    """Groups in no order, and two measures of which a twentieth are missing."""
    random = np.random.default_rng(4)
    x, y = np.where(random.random((2, ROWS)) < 0.05, np.nan, random.normal(size=(2, ROWS)))
    return pd.DataFrame({"id": random.integers(GROUPS, size=ROWS), "x": x, "y": y})
