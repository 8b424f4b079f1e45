"""Do-files that a release once got wrong, each with the figures that must hold at its end.

They are not ours to distribute, so they are read from beside the reference data. A line
`*= expression | expected | tolerance` is a check, and each file's first lines give its origin.
"""

import pytest

from limina import Session

FAULTS = [
    *("base-level-at-limit", "constraint-lists", "cpoisson-all-censored", "default-quadrature"),
    *("fractional-poisson", "graph-bar-by", "het-false-no-maximum", "hurdle-margins-zero-level"),
    *("intreg-aweights", "margins-runaway-se", "one-sided-intervals", "predict-stdf"),
    *("quadchk-options", "svy-named-last-stage", "svy-vce-option", "two-limit-margins"),
    *("variance-ridge", "zero-variances-no-convergence"),
]


@pytest.mark.parametrize("name", FAULTS)
def test_the_fault_is_mended(shared_data, name):
    script, *checks = (shared_data.parent / "faults" / f"{name}.do").read_text().split("\n*=")
    session = Session()
    session.run(script)
    assert checks
    for check in checks:
        expression, expected, tolerance = check.split("|")
        assert session.evaluate(expression) == pytest.approx(float(expected), abs=float(tolerance))
