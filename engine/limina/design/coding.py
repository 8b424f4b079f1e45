"""What the values of a model's variables meant when it was fitted.

The code of a category is arbitrary. A pandas categorical is numbered from 1 in every frame, and
`encode` numbers the strings that it happens to find. So a model remembers the name behind each
code, and other data are put into the model's codes before it predicts from them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from limina.core.arrays import Floats
from limina.core.missing import LIMIT
from limina.core.timeseries import split_operator
from limina.data.columns import category_labels
from limina.data.dataset import Dataset, Variable
from limina.design.columns import Factor
from limina.design.frame import Frame

Names = Mapping[float, str]  # of a variable's categories, by code


@dataclass(frozen=True)
class Coding:
    """The names of the categories, and the precision of the variables, in the fitted data."""

    categories: Mapping[str, Names] = field(default_factory=dict)  # by variable
    single: tuple[str, ...] = ()  # the variables that were compared with limits as floats

    @classmethod
    def of(
        cls,
        data: Dataset,
        sample: Frame,
        covariates: Iterable[str],
        groups: Iterable[str],
    ) -> Coding:
        """The coding of these variables. Of the groups, only those in the sample are recorded."""
        categories: dict[str, Names] = {}
        for name in groups:
            if name in data.variables and (names := _category_names(data, name)):
                present = set(np.unique(sample[name]).tolist())
                categories[name] = {code: text for code, text in names.items() if code in present}
        for name in (split_operator(name)[1] for name in covariates):
            if names := _category_names(data, name):
                categories[name] = names
        return cls(categories, sample.single)

    @classmethod
    def from_factors(cls, factors: Iterable[Factor]) -> Coding:
        """What can be known of a model that was saved with no coding: its factors' labels."""
        categories = {}
        for factor in factors:
            pairs = zip(factor.levels, factor.labels, strict=True)
            names = {float(level): label for level, label in pairs if label}
            categories[split_operator(factor.variable)[1]] = names
        return cls(categories)

    def applied_to(
        self, data: Dataset, roles: Mapping[str, bool], has_fitted_codes: Callable[[str], bool]
    ) -> tuple[Dataset, list[str]]:
        """The data in the model's codes, and notes for the user.

        `roles` is True for a variable that the model takes as categories, and False for one that
        it takes as a number. A category that the model has not met gets a code of its own in the
        first case, and is missing in the second. `has_fitted_codes` tells whether a variable still
        holds the very codes that were fitted, so that only its labels can have been reworded.
        """
        notes = []
        for name, discrete in roles.items():
            variable = data.variables.get(name)
            if variable is None or variable.is_string:
                continue
            fitted, given = self.categories.get(name, {}), _category_names(data, name)
            if not given and variable.dtype is not None and _numeric_names(fitted):
                # What was a categorical of numbers has now come from Python as plain numbers.
                values = np.unique(variable.values[~variable.missing]).tolist()
                given = {value: str(value) for value in values}
            categorical = isinstance(variable.dtype, pd.CategoricalDtype)
            if not given or given == fitted or (not categorical and has_fitted_codes(name)):
                continue
            codes, note = _fitted_codes(name, given, fitted, categorical)
            if note:
                notes.append(note)
            if any(code != fitted_code for code, fitted_code in codes.items()):
                data, lost = _recoded(data, name, codes, given, fitted, discrete)
                if lost:
                    notes.append(f"note: {name} has {lost}, which the model has not met")
        for name in self.single:
            if name in data.variables and data.variables[name].type == "double":
                data = data.amended(name, type="float")
        return data, notes


def _category_names(data: Dataset, name: str) -> Names:
    """A variable's names by code: a pandas categorical's categories, or else its value labels."""
    variable = data.variables[name]
    if isinstance(variable.dtype, pd.CategoricalDtype):
        return category_labels(variable.dtype)
    labels = {} if variable.is_string else data.labels_of(name)
    return {code: text for code, text in labels.items() if code < LIMIT}


def _fitted_codes(
    name: str, given: Names, fitted: Names, categorical: bool
) -> tuple[dict[float, float], str]:
    """Map each code in the new data to the model's code of the same name, or to NaN if none.

    Returns that map, which is empty if the codes are to be used as they are, and a note or "".
    """
    numbers = _numeric_names(given)
    if not fitted:  # the model had plain numbers
        if categorical and not numbers:
            return {}, f"note: the model has no names for {name}, so its categories count from 1"
        return (numbers if categorical else {}), ""
    # As numbers, the categories 1 and 1.0 are the same.
    both_numbers = numbers and _numeric_names(fitted)
    keys, fitted_keys = (numbers, _numeric_names(fitted)) if both_numbers else (given, fitted)
    known = {key: code for code, key in reversed(list(fitted_keys.items()))}
    codes = {
        code: code if fitted_keys.get(code) == key else known.get(key, np.nan)
        for code, key in keys.items()
    }
    if categorical or both_numbers:
        return codes, ""
    if any(code != found and not np.isnan(found) for code, found in codes.items()):
        return (
            codes,
            f"note: {name} is coded otherwise than in the fit; its labels were matched",
        )
    if any(np.isnan(found) and code in fitted for code, found in codes.items()):
        return {}, f"note: {name} is labelled otherwise than in the fit; its codes were used"
    return {}, ""


def _numeric_names(names: Names) -> dict[float, float]:
    """The number that each category names; nothing unless they all name one."""
    try:
        return {code: float(text) for code, text in names.items()}
    except ValueError:
        return {}


def _recoded(
    data: Dataset,
    name: str,
    codes: dict[float, float],
    given: Names,
    fitted: Names,
    discrete: bool,
) -> tuple[Dataset, str]:
    """The data with this variable recoded, and the categories that became missing, in words."""
    values = data.variables[name].values
    new_codes = [code for code, found in codes.items() if np.isnan(found)]
    labels = dict(fitted)
    if discrete:
        first = max([*fitted, *given, np.nanmax(values, initial=0)]) + 1
        codes = codes | {code: first + at for at, code in enumerate(new_codes)}
        labels |= {codes[code]: given[code] for code in new_codes}
    places = pd.Index(list(codes), dtype=np.float64).get_indexer(values)
    recoded: Floats = np.where(places >= 0, np.array(list(codes.values()))[places], values)
    label = f"[{name}]"  # no set of value labels can have this name
    variable = Variable.of(recoded, "double", data.variables[name].label)
    data = data.with_variable(name, replace(variable, value_label=label))
    lost = [] if discrete else [f'"{given[code]}"' for code in new_codes if code in values]
    return data.with_labels(label, labels), ", ".join(lost)
