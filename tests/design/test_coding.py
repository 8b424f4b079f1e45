"""A category means the same thing in every frame that a fit meets."""

import numpy as np
import pandas as pd
import pytest

from limina import Session
from tests.support import refusal

PLANS = ["a", "b", "c", "d", "e"]


@pytest.fixture
def frame():
    rng = np.random.default_rng(1)
    plan, clinic = np.arange(200) % 5, np.arange(200) // 20
    y = 10 * plan + 3 * rng.normal(size=10)[clinic] + rng.normal(size=200)
    names = {"plan": np.array(PLANS)[plan], "clinic": [f"k{at}" for at in clinic]}
    return pd.DataFrame({"y": y, **names}).astype(dict.fromkeys(names, "category"))


def later(session, tmp_path, saved):
    """The session, or a new one that has only its saved estimates."""
    if not saved:
        return session
    session.run(f'estimates save "{tmp_path}/fit"')
    session = Session()
    session.run(f'estimates use "{tmp_path}/fit"')
    return session


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("command", ["predict double p", "predictnl double p = predict()"])
def test_fewer_and_unseen_categories(frame, tmp_path, saved, command):
    session = Session(frame)
    session.run("regress y i.plan")
    session = later(session, tmp_path, saved)
    session.data = pd.DataFrame({"plan": pd.Categorical(["e", "c", "aa", None])})
    assert "no prediction for 1 row" in str(session.run(command))
    means = frame.groupby("plan", observed=True)["y"].mean()
    np.testing.assert_allclose(session.data["p"], [means["e"], means["c"], np.nan, np.nan])
    assert list(session.data["plan"][:3]) == ["e", "c", "aa"]


def test_margins_on_other_data_use_the_fitted_names(frame):
    session = Session(frame)
    session.run("regress y i.plan")
    session.data = pd.DataFrame({"plan": pd.Categorical(["e", "c"])})
    table = session.run("margins, noesample over(plan)").tables[0].text()
    assert [line.split()[0] for line in table.splitlines()[-3:-1]] == ["c", "e"]
    means = frame.groupby("plan", observed=True)["y"].mean()
    np.testing.assert_allclose(session.r["b"], means[["c", "e"]])


@pytest.mark.parametrize("saved", [False, True])
def test_groups_keep_their_own_effects(frame, tmp_path, saved):
    session = Session(frame)
    session.run("metobit y i.plan || clinic:\npredict double u, reffects")
    effects = session.to_pandas().groupby("clinic", observed=True)["u"].first()
    session = later(session, tmp_path, saved)
    session.data = pd.DataFrame({"clinic": pd.Categorical(["k7", "k3", "a"])})
    assert "0 for 1 row" in str(session.run("predict double u, reffects"))
    np.testing.assert_allclose(session.data["u"], [effects["k7"], effects["k3"], 0])


def test_the_names_of_groups_are_left_out_of_a_file_with_their_effects(frame, tmp_path):
    Session(frame).run(f'metobit y || clinic:\nestimates save "{tmp_path}/fit", noreffects')
    assert b"k7" not in (tmp_path / "fit.ster").read_bytes().split(b"NUMPY")[0]


def test_categories_used_as_numbers(frame):
    session = Session(frame)
    session.run("regress y plan")
    session.data = pd.DataFrame({"plan": pd.Categorical(["d", "z"])})
    assert 'plan has "z"' in str(session.run("predict double p"))
    np.testing.assert_allclose(
        session.data["p"], [session.evaluate("_b[_cons] + 4*_b[plan]"), np.nan]
    )


def test_numbers_and_categories_of_numbers_agree(frame):
    rates = frame["plan"].cat.rename_categories([0.0, 0.25, 0.5, 0.95, 1.0])
    means = frame.groupby(rates, observed=True)["y"].mean()
    session = Session(frame.assign(plan=rates))
    session.run("regress y i.plan")
    session.data = pd.DataFrame({"plan": [1, 0.25]})
    session.run("predict double p")
    np.testing.assert_allclose(session.data["p"], means[[1.0, 0.25]])
    session = Session(frame.assign(plan=rates.astype(float) * 100))
    session.run("regress y i.plan")
    session.data = pd.DataFrame({"plan": pd.Categorical([95, 25], [95, 25])})
    session.run("predict double p")
    np.testing.assert_allclose(session.data["p"], means[[0.95, 0.25]])


def test_text_is_refused_with_advice_and_encode_then_matches_by_label(frame):
    texts = frame.astype({"plan": str})
    session = Session(texts)
    assert "encode" in refusal(session, "regress y i.plan").message
    session.run("encode plan, generate(code)\nregress y i.code")
    session.data = texts[texts.plan > "c"]
    session.run("encode plan, generate(code) label(again)")
    assert "labels were matched" in str(session.run("predict double p"))
    out = session.to_pandas()
    np.testing.assert_allclose(out["p"], out.groupby("plan")["y"].transform("mean"))


def test_rewording_labels_changes_no_prediction(frame):
    session = Session(frame.astype({"plan": str}))
    session.run("encode plan, generate(code)\nregress y i.code\npredict before")
    log = session.run('label define code 1 "b" 2 "a" 3 "third", modify\npredict after')
    assert "note" not in str(log)
    session.run("assert before == after")
