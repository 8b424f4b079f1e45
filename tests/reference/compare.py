"""Compare results with figures that Stata printed."""

from decimal import Decimal

import pytest

from limina import Session


def printed(figure, rel=1e-5):
    """Equal to the figure to its last printed digit, or to `rel` where it has more digits."""
    number = Decimal(figure.replace(",", ""))
    half_a_digit = 0.5000001 * 10.0 ** number.as_tuple().exponent
    return pytest.approx(float(number), abs=max(half_a_digit, rel * abs(float(number))), rel=0)


def loaded(shared_data, name):
    """A session with this reference data file in memory."""
    session = Session()
    verb = "import delimited" if name.endswith(".csv") else "use"
    session.run(f'{verb} "{shared_data / name}"')
    return session


def check_table(session, table, rows=("b", "se", "ll", "ul"), rel=1e-5, se_rel=None):
    """Each line of `table` is a parameter's name and then its `rows` of r(table); `.` skips one.

    `se_rel` is a wider tolerance for all but the estimates, and needs its reason beside it.
    """
    results = session.r["table"]
    lines = [line.split() for line in table.strip().splitlines()]
    assert lines
    for name, *figures in lines:
        assert 0 < len(figures) <= len(rows)
        for row, figure in zip(rows, figures, strict=False):
            if figure != ".":
                tolerance = rel if row == "b" or se_rel is None else se_rel
                assert results.loc[row, name] == printed(figure, tolerance), (name, row)


def check_scalars(results, rel=1e-5, **figures):
    """Entries of e() or r(). A log likelihood gets no allowance beyond its tenth digit."""
    for key, figure in figures.items():
        assert results[key] == printed(figure, 1e-9 if key.startswith("ll") else rel), key


def check_near(session, table, shift, se_rel):
    """Lines of a name, an estimate and a standard error, where Stata is not at the maximum.

    Beyond rounding, estimates may differ by `shift` standard errors. That and `se_rel` must be
    the reference case's own distances from an independent fit, rounded up. `.` skips a figure.
    """
    results = session.r["table"]
    for name, b, se in (line.split() for line in table.strip().splitlines()):
        error = results.loc["se", name]
        for row, figure, slack in (("b", b, shift), ("se", se, se_rel)):
            if figure == ".":
                continue
            allowed = 0.5 * 10.0 ** Decimal(figure).as_tuple().exponent + slack * error
            assert results.loc[row, name] == pytest.approx(float(figure), abs=allowed), (name, row)
