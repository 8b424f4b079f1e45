"""graph bar and graph box, beside pandas and NumPy."""

import numpy as np
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    random = np.random.default_rng(0)
    y = np.where(np.arange(200) % 17, random.standard_t(3, 200), np.nan)
    return session_with(
        y=y, a=random.choice([1, 2, 5, np.nan], 200), b=random.choice([*"pq"], 200)
    )


def drawn(session, command):
    return session.run(command).outputs[-1].graph


def test_bars_are_the_statistics_of_each_cell(session):
    plot = drawn(session, "graph bar (median) y, over(a) over(b)")
    np.testing.assert_allclose(plot.layers[0].end, session.data.groupby(["b", "a"]).y.median())
    assert [tick.label.strip() for tick in plot.x.ticks] == [*"125p125q"]


def test_stacked_percentages_add_up(session):
    plot = drawn(session, "graph hbar, over(b) over(a) asyvars stack missing")
    shares = session.data.a.value_counts(normalize=True, dropna=False).sort_index()
    np.testing.assert_allclose(plot.layers[1].end, 100 * shares)
    np.testing.assert_array_equal(plot.layers[1].start, plot.layers[0].end)
    assert [text for _, text in plot.legend.keys] == ["p", "q"]


def test_boxes_whiskers_and_outside_values(session):
    box, median, lower, upper, outside = drawn(session, "graph box y, over(b)").layers
    for at, (_, y) in enumerate(session.data.dropna(subset="y").groupby("b").y):
        low, middle, high = np.percentile(y, [25, 50, 75], method="averaged_inverted_cdf")
        near = y.between(low - 1.5 * (high - low), high + 1.5 * (high - low))
        found = [lower.start[at], box.start[at], median.end[at], box.end[at], upper.end[at]]
        assert found == pytest.approx([y[near].min(), low, middle, high, y[near].max()])
        assert sorted(outside.y[outside.x == box.places[at]]) == sorted(y[~near])


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("graph bar b", 109),
        ("graph bar (first) y", 198),
        ("graph bar y, over(y)", 134),
        ("graph box y, asyvars", 198),
        ("graph box y if 0", 2000),
    ],
)
def test_refusals(session, command, code):
    assert refusal(session, command).code == code


@pytest.mark.parametrize(
    "command",
    ["scatter y a, {}", "scatter y a, by(b, {})", "graph box y, {}"],
)
def test_a_label_for_a_key_that_is_not_there_gets_a_note(session, command):
    assert "no key 2" in session.run(command.format('legend(label(2 "x"))')).text()
    assert "no key" not in session.run(command.format('legend(label(1 "x"))')).text()


def labels(axis):
    return [tick.label.strip() for tick in axis.ticks]


def test_each_panel_has_its_own_statistics_order_and_labels(session):
    panels = drawn(session, "graph hbar y, over(a, sort(1) descending) by(b)").graphs
    for plot, (_, rows) in zip(panels, session.data.groupby("b"), strict=True):
        means = rows.groupby("a").y.mean().sort_values(ascending=False)
        np.testing.assert_allclose(plot.layers[0].end, means)
        assert labels(plot.y) == [f"{value:.0f}" for value in means.index]
        assert "labels" not in plot.y.hidden
    assert panels[0].extremes("x") == panels[1].extremes("x")


def test_percentages_are_of_the_panel_or_of_the_series(session):
    for plot in drawn(session, "graph bar, over(a) by(b)").graphs:
        assert plot.layers[0].end.sum() == pytest.approx(100)
    plot = drawn(session, "graph bar (count) y, over(b) over(a) asyvars percentages")
    counts = session.data.groupby(["a", "b"]).y.count().unstack()
    np.testing.assert_allclose(plot.layers[0].end, 100 * counts.p / counts.sum(axis=1))


def test_variables_as_categories(session):
    text = 'graph bar y a, ascategory over(b, relabel(2 "Q")) yvaroptions(relabel(1 Y 2 A))'
    plot = drawn(session, text)
    (bars,) = plot.layers
    np.testing.assert_allclose(bars.end, session.data.groupby("b")[["y", "a"]].mean().stack())
    assert labels(plot.x) == [*"YApYAQ"]


def test_boxes_of_several_variables_in_panels(session):
    plot = drawn(session, "graph box y a, over(b) by(b) nofill showyvars").graphs[1]
    rows = session.data[session.data.b == "q"]
    medians = [plot.layers[at].end.item() for at in (2, 6)]
    assert (medians, labels(plot.x)) == ([rows.y.median(), rows.a.median()], ["y", "a", "q"])


def test_gaps_and_bars_that_do_not_start_at_zero(session):
    (bars,) = drawn(session, "graph bar a, over(b, gap(50)) exclude0 ylabel(2 3)").layers
    assert np.diff(bars.places) == pytest.approx(1.5 * bars.breadth)
    assert bars.start.tolist() == [2, 2]


def test_values_as_they_are_and_as_dots(session):
    assert refusal(session, "graph bar (asis) y, over(b)").code == 459
    (dots,) = drawn(session, "collapse y, by(b)\ngraph dot (asis) y, over(b)").layers
    np.testing.assert_allclose(dots.x, session.data.y)
