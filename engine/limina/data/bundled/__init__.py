"""The example data that ship with Limina. `rebuild.py` makes the files."""

import lzma
from dataclasses import dataclass, replace
from importlib import resources

from limina.data.dataset import Dataset
from limina.data.dta import read_dta
from limina.data.panel import Panel


@dataclass(frozen=True)
class Example:
    title: str
    credit: str
    panel: Panel


EXAMPLES = {
    "nlswork": Example(
        "Wages of young women in the United States, 1968-1988",
        "US Bureau of Labor Statistics, National Longitudinal Survey of Young Women",
        Panel("idcode", "year"),
    ),
    "randhie": Example(
        "Medical spending and visits under randomly assigned insurance plans",
        "RAND Corporation, Health Insurance Experiment",
        Panel("zper", "year"),
    ),
}


def load_example(name: str) -> Dataset:
    """One of `EXAMPLES`, declared as a panel and in the order of its source."""
    packed = resources.files(__name__).joinpath(f"{name}.dta.xz").read_bytes()
    data, panel = read_dta(lzma.decompress(packed), f"{name}.dta"), EXAMPLES[name].panel
    return replace(data, panel=panel, sorted_by=(panel.unit, panel.time))
