"""What coefplot draws, read from the description of its graph."""

import numpy as np
import pytest
from scipy import stats

from limina import LiminaError


@pytest.fixture
def session(session):
    session.run("""
        set seed 3
        set obs 120
        generate x = rnormal()
        generate a = 1 + mod(_n, 3)
        generate y = max(0, 1 + x + a / 4 + rnormal())
        generate z = rnormal()
        label variable x "Dose"
        label define arms 1 "Control" 2 "Low"
        label values a arms
        regress z x
        estimates store other
        tobit y x i.a, ll(0)
        estimates store censored
    """)
    return session


def graph(session, text):
    return session.run(f"coefplot {text}").figures[0].graph


def labels(axis):
    return [tick.label for tick in axis.ticks]


def test_estimates_and_intervals(session):
    b, error, df = map(session.evaluate, ["_b[x]", "_se[x]", "e(df_r)"])
    plot = graph(session, ", keep(x) levels(99 90) eform rescale(10)")
    for layer, level in zip(plot.layers, (0.99, 0.90), strict=False):
        limits = 10 * np.exp(stats.t.interval(level, df, b, error))
        assert [layer.start[0], layer.end[0]] == pytest.approx(limits)
    assert plot.layers[2].x == pytest.approx([10 * np.exp(b)])


def test_models_of_different_outcomes_share_rows(session):
    plot = graph(session, '(censored, label("Tobit")) other, drop(_cons)')
    assert labels(plot.y) == ["Dose", "Low", "a=3"] and plot.y.reverse
    assert plot.legend.keys == ((1, "Tobit"), (3, "other"))
    assert [plot.layers[at].y[0] for at in (1, 3)] == pytest.approx([5 / 6, 7 / 6])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("keep(*.a) base", ["Control", "Low", "a=3"]),
        ("drop(i.a) order(_cons) nolabels", ["_cons", "x"]),
        ('keep(x 2.a) rename(x = w) coeflabels(2.a = "Two")', ["w", "Two"]),
        ('keep(x 2.a) headings(2.a = "Arm")', ["Dose", "Arm", "Low"]),
        ("keep(*:) drop(*.a _cons)", ["{bf:y}", "Dose", "{bf:Ancillary}", "var(e.y)"]),
        ("keep(x 3.a) if(@b > .7)", ["Dose"]),
    ],
)
def test_the_list_of_coefficients(session, options, expected):
    assert labels(graph(session, f", {options}").y) == expected


def test_subgraphs_bars_and_labels(session):
    options = 'keep(x) vertical recast(bar) citop mlabel("b=" + string(@b, "%3.1f")) yline(0)'
    panels = graph(session, f"censored, bylabel(First) || other ||, {options}").graphs
    assert [panel.titles.subtitle for panel in panels] == ["First", "other"]
    bars = panels[0].layers[0]
    assert (bars.kind, bars.labels) == ("bar", (f"b={session.evaluate('_b[x]'):.1f}",))


def test_margins_and_matrices(session):
    session.run("margins, at(x = (-1 0.5 2)) post")
    marks = graph(session, ", at").layers[1]
    assert list(marks.x) == [-1, 0.5, 2] and marks.y[1] == session.evaluate("_b[2._at]")
    session.run(r"matrix R = (1, 0, 3 \ 5, 4, 7)")
    ranges, marks = graph(session, "matrix(R[,1]), ci((2 3))").layers
    assert [[*marks.x], [*ranges.start], [*ranges.end]] == [[1, 5], [0, 4], [3, 7]]


@pytest.mark.parametrize(
    ("text", "code"),
    [("none", 111), (", transform(* = exp(@))", 198), (", at", 198), (", levels(200)", 198)],
)
def test_refusals(session, text, code):
    with pytest.raises(LiminaError) as caught:
        graph(session, text)
    assert caught.value.code == code
