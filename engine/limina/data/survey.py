"""What `svyset` declares. It lives in the data's characteristics, under the names Stata uses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from limina.core.errors import LiminaError
from limina.data.dataset import Dataset

_PREFIX = "_svy_"
# The setting that holds each method's replicate weights.
REPLICATE_WEIGHTS = {
    "bootstrap": "bsrweight",
    "brr": "brrweight",
    "jackknife": "jkrweight",
    "sdr": "sdrweight",
}


@dataclass(frozen=True)
class StageNames:
    """The variables of one stage of sampling; "" for those that it lacks."""

    su: str = ""  # with none, each row is a unit
    strata: str = ""
    fpc: str = ""
    weight: str = ""


@dataclass(frozen=True)
class Svyset:
    stages: tuple[StageNames, ...]
    settings: Mapping[str, str]  # all the rest, such as wvar, vce, singleunit and brrweight

    @classmethod
    def of(cls, data: Dataset) -> Svyset | None:
        """The data's declaration, if they have one."""
        found = {
            key.removeprefix(_PREFIX): text.strip()
            for key, text in data.characteristics.items()
            if key.startswith(_PREFIX) and text.strip()
        }
        if not found:
            return None
        count = found.pop("stages", "1")
        if found.pop("version", "2") != "2" or not (count.isdecimal() and len(count) < 3):
            raise LiminaError(
                459, "the data's survey settings are not understood; svyset them anew"
            )
        stages = []
        for number in range(1, max(int(count), 1) + 1):
            names = {part: found.pop(f"{part}{number}", "") for part in vars(StageNames())}
            stages.append(StageNames(**names | {"su": "" if names["su"] == "_n" else names["su"]}))
        return cls(tuple(stages), found)

    def __getitem__(self, setting: str) -> str:
        usual = {"vce": "linearized", "singleunit": "missing"}
        return self.settings.get(setting, usual.get(setting, ""))

    def stored_in(self, data: Dataset) -> Dataset:
        entries = {"version": "2", "stages": str(len(self.stages)), **self.settings}
        for number, stage in enumerate(self.stages, 1):
            entries |= {f"{part}{number}": name for part, name in vars(stage).items()}
        own = {_PREFIX + key: text for key, text in entries.items() if text}
        data = without_svyset(data)
        return replace(data, characteristics={**data.characteristics, **own})


def without_svyset(data: Dataset) -> Dataset:
    kept = {key: text for key, text in data.characteristics.items() if not key.startswith(_PREFIX)}
    return replace(data, characteristics=kept, changed=data.changed or bool(data.variables))


def weight_variables(declared: Svyset) -> list[str]:
    """Those whose product is a row's sampling weight."""
    return [
        name for name in (declared["wvar"], *(stage.weight for stage in declared.stages)) if name
    ]


def design_variables(declared: Svyset) -> list[str]:
    names = [name for stage in declared.stages for name in vars(stage).values()]
    return [
        name for name in (declared["wvar"], declared["posts"], declared["postw"], *names) if name
    ]
