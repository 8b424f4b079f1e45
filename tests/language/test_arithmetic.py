"""Long columns are calculated in blocks, and must come out as short ones do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import refusal, session_with

LEAVES = st.sampled_from(
    ["x", "y", "0", "2", ".5", "1e200", ".b", "_n", "(-x)", "ln(y)", "(x > 1)"]
)
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner),
    max_leaves=6,
)


def numbers():
    session = session_with(
        x=[0, 1.1, -2, 3e38, np.nan, 7, 1], y=[0, np.nan, 0.5, 2, 0, -1e-200, 3]
    )
    session.run("replace x = .a in 7")
    return session


@given(EXPRESSIONS, st.sampled_from(["float", "double"]))
def test_blocks_change_nothing(expression, type):
    session = numbers()
    note = session.run(f"generate {type} whole = {expression}").text()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("limina.commands.data.arithmetic.BLOCK", 3)
        assert session.run(f"generate {type} blocked = {expression}").text() == note
    session.run("count if whole != blocked")
    assert session.r["N"] == 0


def test_strings_and_their_mismatches(monkeypatch):
    monkeypatch.setattr("limina.commands.data.arithmetic.BLOCK", 1)
    session = session_with(s=["a", "b"])
    session.run('generate t = s * 2 + "!"')
    assert session.data.t.tolist() == ["aa!", "bb!"]
    assert refusal(session, "generate u = s + 1").code == 109
