"""Columns that pattern() drops, formats for text, and the effects of dprobit."""

from pathlib import Path

import numpy as np
import pytest

BALANCE = """
generate treated = a == 2
eststo c: estpost summarize x y if !treated
eststo t: estpost summarize x y if treated
eststo d: estpost ttest x y, by(treated)
"""
CELLS = 'cells("mean(pattern(1 1 0)) sd(pattern(1 1 0)) b(star pattern(0 0 1))")'


def test_pattern_drops_the_columns_that_it_leaves_empty(session):
    session.run(BALANCE)
    table = session.run(f"esttab c t d, {CELLS}").tables[0]
    shown, data = table.to_frame(), session.data
    assert list(shown) == [("c", "mean"), ("c", "sd"), ("t", "mean"), ("t", "sd"), ("d", "b")]
    low, treated = (data.x[data.treated == value] for value in (0, 1))
    expected = [low.mean(), low.std(), treated.mean(), treated.std(), low.mean() - treated.mean()]
    np.testing.assert_allclose(shown.iloc[0].astype(float), expected, rtol=1e-6)
    assert list(shown.iloc[-1, ::2]) == [len(low), len(treated), len(data)]
    assert [span for _, span in table.heads[0]] == [2, 2, 1]


@pytest.mark.parametrize(("typed", "shown"), [("M S D", "MSMSD"), ("A B C D E", "ABCDE")])
def test_column_labels_follow_their_statistics_past_a_dropped_column(session, typed, shown):
    session.run(BALANCE)
    table = session.run(f"esttab c t d, {CELLS} collabels({typed})").tables[0]
    assert [text for text, _ in table.heads[-1]] == list(shown)


@pytest.mark.parametrize(
    "option", ["stats(fe N, fmt(%s 1))", "scalars(fe N) sfmt(%9s 1)", "stats(fe N, fmt(%-9s 1))"]
)
def test_a_string_format_holds_the_place_of_text(session, option):
    session.run("regress y x\nestadd local fe Yes")
    lines = [line.split() for line in session.run(f"esttab, {option}").text().splitlines()]
    assert ["fe", "Yes"] in lines
    assert ["N", "144.0"] in lines


def test_tables_show_the_effects_of_dprobit(session):
    session.run("generate works = y > 1\ngenerate treated = a == 2\nprobit works x treated")
    slope, z = session.evaluate("_b[x]"), session.evaluate("_b[x] / _se[x]")
    session.run("margins, dydx(x) atmeans")
    effect, error = session.r["table"].loc[["b", "se"]].to_numpy().ravel()
    session.run(
        "dprobit works x treated\noutreg2 using effects, dec(6) stats(coef se tstat) noaster"
    )
    lines = Path("effects.txt").read_text().splitlines()
    at = next(at for at, line in enumerate(lines) if line.startswith("x\t"))
    written = [float(line.split("\t")[1].strip("()")) for line in lines[at : at + 3]]
    assert written == pytest.approx([effect, error, z], abs=1e-6)
    assert not any(line.startswith("Constant") for line in lines)
    log = session.run("esttab, margin")
    assert log.tables[0].to_frame().iloc[0, 0] == pytest.approx(effect)
    assert "treated (d)" in log.text()
    assert session.run("esttab").tables[0].to_frame().iloc[0, 0] == pytest.approx(slope)
