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
        ("graph bar y, over(a, sort(1))", 198),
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
