"""One model's share of a table of several: its parameters, and the figures of each."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name, find, find_all
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.postestimation.criteria import information_criteria
from limina.reports.coefficients import Line
from limina.reports.etable_cells import Figures, line_figures
from limina.reports.stored_results import stored_number, stored_results

# The figures that follow from an estimate and its standard error.
INFERENCE = ("b", "se", "z", "p", "lb", "ub", "ci", "var")
_VECTORS = {"z": "t", "lb": "ci_l", "ub": "ci_u"}  # what e() may also call them
DPROBIT = "dfdx"  # the vector of e() that has the effects which `dprobit` shows


@dataclass(frozen=True)
class Estimates:
    fit: Fit
    parameters: tuple[Parameter, ...]
    figures: tuple[Figures, ...]  # for each parameter

    @classmethod
    def of_lines(cls, fit: Fit, lines: Sequence[Line]) -> Estimates:
        """The figures as the model's own table has them. Bases and omitted terms have none."""
        figures = tuple(
            {}
            if line.parameter.column and line.parameter.column.omission
            else {key: x for key, x in line_figures(line).items() if not math.isnan(x)}
            for line in lines
        )
        return cls(fit, fit.parameters, figures)

    @classmethod
    def of_results(
        cls, fit: Fit, wanted: Collection[str], level: float, effects: str = ""
    ) -> Estimates:
        """The figures as e() has them: those of e(b) and e(V), and the `wanted` row vectors.

        A vector such as e(se) or e(p) takes the place of the figure that would be computed, and
        may add parameters. Every estimate is tested against 0 and has a symmetric interval.
        With `effects`, a kind that `marginal_kind` gives, the estimates are those effects. The
        tests of `dprobit`'s effects are those of its coefficients, as in its own table.
        """
        known = {parameter.name: parameter for parameter in fit.parameters}
        found: dict[Name, dict[str, float]] = {}
        sources = {key: _vector(fit, key) for key in dict.fromkeys([*wanted, *INFERENCE, "df_t"])}
        if effects:
            prefix = "" if effects == DPROBIT else "Xmfx_"
            sources = {key: vector for key, vector in sources.items() if key not in INFERENCE}
            sources["b"] = _vector(fit, prefix + effects)
            sources["se"] = _vector(fit, f"{prefix}se_{effects}")
            if effects == DPROBIT:  # The constant, which has no effect, comes last.
                slopes = cls.of_results(fit, (), level).figures[: len(sources["b"])]
                for name, slope in zip(fit.names, slopes, strict=False):
                    found[name] = {key: slope[key] for key in ("z", "p")}
        else:
            for name, b, error in zip(fit.names, fit.b, fit.standard_errors, strict=True):
                found[name] = {"b": float(b), "se": float(error) or math.nan}
        for key, vector in sources.items():
            for name, value in vector.items():
                if name not in known and (at := find(fit.names, name)) is not None:
                    name = fit.names[at]
                found.setdefault(name, {})[key] = value
        parameters = tuple(known.get(name, Parameter(name)) for name in found)
        pairs = zip(parameters, found.values(), strict=True)
        return cls(fit, parameters, tuple(_completed(*pair, level, fit.df) for pair in pairs))

    def transformed(
        self, positions: Collection[int], function: Callable[[float], tuple[float, float]]
    ) -> Estimates:
        """Show f(b) at these positions. `function` gives f and its derivative.

        The standard error is |f′(b)| se, the limits are f of the limits, and the test stays.
        """
        figures = list(self.figures)
        for at in positions:
            old = figures[at]
            if "b" not in old:
                continue
            value, slope = function(old["b"])
            new = {"b": value}
            if "se" in old:
                error = abs(slope) * old["se"]
                lower, upper = sorted(function(old[limit])[0] for limit in ("lb", "ub"))
                new |= {"se": error, "var": error**2, "lb": lower, "ub": upper}
            figures[at] = {**old, **new}
        return replace(self, figures=tuple(figures))

    def exponentiated(self) -> Estimates:
        """Show exp(b) for the coefficients. Cut points and scales keep their values."""
        positions = [
            at
            for at, parameter in enumerate(self.parameters)
            if parameter.role in ("coefficient", "other") and parameter.name.equation != FREE
        ]
        return self.transformed(positions, _exp)

    def renamed(self, names: Mapping[str, str]) -> Estimates:
        """Give coefficients other names, so that they share rows with those of other models."""
        parameters, old = list(self.parameters), [p.name for p in self.parameters]
        for name, new in names.items():
            for at in find_all(old, Name.parse(name)):
                parameters[at] = Parameter(Name(old[at].equation, new), role=parameters[at].role)
        return replace(self, parameters=tuple(parameters))


def _exp(value: float) -> tuple[float, float]:
    ratio = math.exp(value) if value < 709 else math.nan
    return ratio, ratio


def _completed(
    parameter: Parameter, given: dict[str, float], level: float, df: float | None
) -> Figures:
    if "b" not in given or "se" not in given:
        return given
    plain = replace(parameter, link="linear", tested=True)
    line = Line.of(plain, given["b"], given["se"], level, given.get("df_t", df))
    computed = line_figures(line) | {"var": line.error**2}
    return computed | given | ({"se": math.nan} if parameter.status else {})


def _vector(fit: Fit, key: str) -> dict[Name, float]:
    """The first row of a matrix in e(), or the row that is given as in `ci_bc[2]`."""
    indexed = re.fullmatch(r"(\w+)\[([0-9]+)\]", key)
    name, row = (indexed[1], int(indexed[2])) if indexed else (key, 1)
    matrix = fit.details.get(name, fit.details.get(_VECTORS.get(name, name)))
    if not isinstance(matrix, Matrix) or not 0 < row <= len(matrix.rows):
        return {}
    return dict(zip(matrix.columns, map(float, matrix.values[row - 1]), strict=True))


def marginal_kind(fit: Fit) -> str:
    """Which effects `mfx` left in e(), such as "dydx", or else `dprobit`; empty if none."""
    kinds = (str(fit.details.get("Xmfx_type", "")), "dydx", "eyex", "eydx", "dyex")
    otherwise = DPROBIT if DPROBIT in fit.details else ""
    return next((kind for kind in kinds if f"Xmfx_{kind}" in fit.details), otherwise)


def model_statistic(fit: Fit, name: str) -> float | str | None:
    """A scalar or macro of e(), or an information criterion; None if the fit has none."""
    value = stored_results(fit).get(name)
    if value is None and name in ("aic", "bic"):
        figures = (stored_number(fit, key) for key in ("ll", "rank", "N"))
        criterion = information_criteria(*figures)[name.upper()]
        return None if math.isnan(criterion) else criterion
    if isinstance(value, Matrix):
        return float(value.values[0, 0]) if value.values.size == 1 else None
    return value


def group_counts(fit: Fit) -> dict[str, float]:
    """The number of groups at each level of a panel or multilevel model, by its variable."""
    results = stored_results(fit)
    counts = results.get("N_g")
    if counts is None or isinstance(counts, str):
        return {}
    values = counts.values.ravel().tolist() if isinstance(counts, Matrix) else [counts]
    names = str(results.get("ivars") or results.get("ivar") or results.get("group", "")).split()
    levels = list(dict.fromkeys(names))
    if len(levels) != len(values):
        levels = [f"level {number + 1}" for number in range(len(values))]
    return dict(zip(levels, values, strict=True))
