"""What a fit could do before it was saved, it can do after."""

import dataclasses
import io
import json
import subprocess
import sys
import zipfile
from collections.abc import Mapping
from functools import cache
from typing import get_args, get_type_hints

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import LiminaError
from limina.commands.registry import all_commands
from limina.families.family import Family
from limina.families.index_only import IndexOnly
from limina.families.inverse_gaussian import InverseGaussian
from limina.families.least_squares import GroupedLeastSquares
from limina.postestimation.joined_indices import JoinedIndices
from limina.saved.codec import decode, encode
from limina.saved.estimates import SavedEstimates
from limina.saved.records import BY_KIND, RECORDS
from tests.families.cases import CASES
from tests.families.test_contract import fitted_session
from tests.saved.models import MODELS, predictions, session_with, simulated


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def _fit(name):
    session = session_with(simulated())
    session.run(MODELS[name][0])
    return session._state.data, session._state.fit


def fitted(name):
    session = session_with(simulated())
    session._state.data, session._state.fit = _fit(name)
    return session


def reopened(session, data=None, options=""):
    """A session that knows the estimates only from their file, with the rows in reverse."""
    session.run(f"estimates save m, replace {options}")
    other = session_with(simulated()[::-1] if data is None else data)
    other.run("estimates use m")
    return other


def mark_sample(session, name):
    condition = MODELS[name][0].partition(",")[0].partition(" if ")[2]
    return session.run("estimates esample:" + f" if {condition}" * bool(condition))


def same_results(one, other):
    assert list(one) == list(other)
    for key in one:
        np.testing.assert_array_equal(one[key], other[key], key)


@pytest.mark.parametrize("name", MODELS)
def test_results_tables_and_predictions_come_back(name):
    first = fitted(name)
    # Only a third of the rows, and no outcome: nothing can be worked out again from the data.
    second = reopened(first, simulated()[::3].drop(columns=["y", "d", "n", "h", "low", "high"]))
    same_results(first.e, second.e)
    assert second.run("estimates replay").text() == first.run("estimates replay").text()
    np.testing.assert_allclose(predictions(second, name), predictions(first, name)[::3], 1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_the_sample_is_known_again_in_any_order(name):
    first = fitted(name)
    second = reopened(first)
    second.run("count if e(sample)")
    assert second.r["N"] == 0
    assert mark_sample(second, name).text() == ""
    totals = []
    for session in (first, second):
        session.run("predict s_*, scores")
        totals.append((session.data.filter(regex="^s_") ** 2).sum())
    np.testing.assert_allclose(*totals, 1e-6, 1e-18)  # crossed effects have one score, of 0


def test_other_rows_are_not_taken_for_the_sample():
    data = simulated().copy()
    data.loc[5, "y"] += 0.001
    session = reopened(fitted("meintreg"), data.assign(low=np.floor(data.y) - (data.index == 5)))
    assert "are not the 144 observations" in session.run("estimates esample:").text()
    for command in ["quadchk", "predict s*, scores", "predict u, reffects intpoints(15)"]:
        with pytest.raises(LiminaError, match="estimates esample") as caught:
            session.run(command)
        assert caught.value.code == 322


def test_without_the_effects_they_come_from_the_sample():
    first = fitted("meintreg")
    assert "each group's id" in first.run("estimates save told").text()
    second = reopened(first, simulated(), "noreffects")
    assert np.float64(7001).tobytes() not in open("m.ster", "rb").read()  # noqa: SIM115
    with pytest.raises(LiminaError, match="estimates esample"):
        second.run("predict p")
    second.run("estimates esample:")
    np.testing.assert_allclose(predictions(second, "meintreg"), predictions(first, "meintreg"))


@pytest.mark.parametrize("name", MODELS)
def test_a_file_has_nothing_for_each_observation(name):
    fitted(name).run("estimates save m")
    with zipfile.ZipFile("m.ster") as archive:
        document, *arrays = map(archive.read, archive.namelist())
    numbers = [np.load(io.BytesIO(contents)) for contents in arrays]
    assert max(max(array.shape) for array in numbers) <= 36 + 4  # people, and waves
    outcomes = simulated().y[lambda y: y != y.round(1)]
    assert not np.isin(outcomes, np.concatenate([array.ravel() for array in numbers])).any()
    assert (b"town A" in document) == (name == "metobit")


IN_A_NEW_PROCESS = """
import json, sys
import limina, pandas

session, found = limina.Session(), {}
for name, commands in json.loads(sys.argv[1]).items():
    session.data = pandas.read_csv("data.csv", float_precision="round_trip")
    session.run(commands)
    found[name] = [session.data.p.tolist(), session.r["table"].loc[["b", "se"]].values.tolist()]
print(json.dumps(found))
"""


def test_a_new_process_predicts_and_finds_margins_after_each_model():
    statistics = {"metobit": "ystar(.,2)", "churdle-linear": "", "cpoisson": "cm", "tnbreg": "cm"}
    commands, expected = {}, {}
    for name, statistic in statistics.items():
        work = f"predict double p, {statistic}\nmargins, dydx(*) predict({statistic})"
        session = fitted(name)
        session.run(f"estimates save {name}\n{work}")
        expected[name] = session.data.p, session.r["table"].loc[["b", "se"]]
        rows = "if n > 0" * (name == "tnbreg")
        commands[name] = f"estimates use {name}\nestimates esample: {rows}\n{work}"
    simulated().to_csv("data.csv", index=False)
    arguments = [sys.executable, "-c", IN_A_NEW_PROCESS, json.dumps(commands)]
    found = json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)
    for name in statistics:
        for new, old in zip(found[name], expected[name], strict=True):
            np.testing.assert_allclose(new, old, 1e-10, equal_nan=False)


@pytest.mark.parametrize("name", ["metobit", "churdle-linear", "cpoisson", "tnbreg"])
def test_margins_on_other_data_need_only_the_file(name):
    first = fitted(name)
    second = reopened(first, simulated()[:50])
    first.run("margins in 1/50, noesample dydx(x)")
    second.run("margins, noesample dydx(x)")
    np.testing.assert_allclose(second.r["table"], first.r["table"], 1e-10)


@pytest.mark.parametrize(
    "commands",
    [
        "metobit y x || id:\nestat sd, post",
        "poisson n x\nnlcom (ratio: _b[x] / _b[_cons]), post",
        "poisson n x i.a\nmargins a, at(x=(0 1)) post",
        "poisson n x i.a\nmargins, dydx(*) post",
        "poisson n x\nest store p\nprobit d x\nest store q\nsuest p q",
    ],
)
def test_posted_results_come_back(commands):
    first = session_with(simulated())
    first.run(commands)
    second = reopened(first)
    same_results(first.e, second.e)
    for command in ["estimates replay", "etable", "estimates table, se"]:
        assert second.run(command).text() == first.run(command).text()
    assert second.run("estimates esample:").text() == ""


def test_every_type_within_a_fit_has_a_record():
    all_commands()
    seen, pending = set(), [SavedEstimates]
    while pending:
        hint = pending.pop()
        pending += [part for part in get_args(hint) if not isinstance(part, str)]
        if not isinstance(hint, type) or hint in seen or not hint.__module__.startswith("limina"):
            continue
        seen.add(hint)
        pending += hint.__subclasses__() if issubclass(hint, Family) else []
        if dataclasses.is_dataclass(hint) or issubclass(hint, tuple):
            pending += [get_type_hints(hint)[name] for name in _field_names(hint)]
    concrete = {kind for kind in seen if not getattr(kind, "__abstractmethods__", None)}
    concrete.discard(JoinedIndices)  # The results of suest are saved without their model.
    concrete.discard(InverseGaussian)  # A Glm makes it when needed, and it is never stored.
    assert concrete == set(BY_KIND)
    assert len({record.tag for record in RECORDS}) == len(RECORDS)


def _field_names(kind):
    """Those that are written: a field that is withheld needs no record."""
    names = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
    return [name for name in names if kind not in BY_KIND or name not in BY_KIND[kind].withheld]


@pytest.mark.parametrize("name", CASES)
def test_each_family_of_the_contract_comes_back(name):
    first, second = fitted_session(name, random=False), fitted_session(name, random=False)
    first.run("estimates save m")
    second.run("estimates clear\nereturn clear\nestimates use m")
    assert second._state.fit.model.family == first._state.fit.model.family
    same_results(first.e, second.e)
    assert second.run("estimates replay").text() == first.run("estimates replay").text()
    for session in (first, second):
        session.run("predict double index, xb")
    np.testing.assert_array_equal(second.data["index"], first.data["index"])


def test_every_family_has_a_model_here():
    families = {kind for kind in BY_KIND if issubclass(kind, Family)}
    saved = {type(_fit(name)[1].model.family) for name in MODELS}
    # These two have no scores. The next test reopens one, and test_linear_panel.py the other.
    saved |= {IndexOnly, GroupedLeastSquares}
    assert saved | {case.family for case in CASES.values()} == families


def test_a_two_step_fit_comes_back():
    first = session_with(simulated())
    first.run("ivprobit d (x = z), twostep")
    assert isinstance(first._state.fit.model.family, IndexOnly)
    second = reopened(first, simulated())
    same_results(first.e, second.e)
    for session in (first, second):
        session.run("predict double index")
    np.testing.assert_array_equal(second.data["index"], first.data["index"])


def _bits(value):
    if isinstance(value, Mapping):
        return [(key, _bits(item)) for key, item in value.items()]
    if isinstance(value, tuple):
        return tuple(map(_bits, value))
    return np.float64(value).tobytes() if isinstance(value, float) else (type(value), value)


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
        lambda inner: (
            st.lists(inner, max_size=3).map(tuple)
            | st.dictionaries(st.sampled_from(["type", "items", 3]), inner)
        ),
        max_leaves=8,
    )
)
def test_plain_values_come_back_bit_for_bit(value):
    text = json.dumps(encode(value, None), allow_nan=False)
    assert _bits(decode(json.loads(text), None)) == _bits(value)
