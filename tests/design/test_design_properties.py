"""What holds for any list of regressors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError
from tests.commands.censored import DATA, fitted

PIECES = [*"xzfg#.()-*/ 012", "##", "i.", "c.", "o.", "b", "bn", "ib", "L", "D.", "last", "é"]
PREFIXES = ["", "i.", "c.", "o.", "b2.", "ibn.", "1.", "i(1 2).", "L.", "iL.", "o1.", "1b.", "co."]
OPERANDS = st.tuples(st.sampled_from(PREFIXES), st.sampled_from(["f", "g", "x", "(f g)"]))
WELL_FORMED = st.lists(st.tuples(OPERANDS, st.sampled_from([" ", "#", "##"])), max_size=4).map(
    lambda items: "".join(prefix + name + joint for (prefix, name), joint in items).rstrip("#")
)
SESSION = fitted("xtset lev2 t")


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | WELL_FORMED)
def test_any_text_is_fitted_or_refused_in_plain_words(varlist):
    try:
        SESSION.run(f"quietly tobit y {varlist}, ll(5)")
    except LiminaError as error:
        assert error.code != 3698, error.message
    else:
        names = SESSION.e["b"].index
        assert names.is_unique and np.isfinite(SESSION.e["b"]).all()


@settings(max_examples=20)
@given(
    st.sampled_from(["{f} {g}", "{f}##{g}", "{f}#{g}", "{f}##c.x", "{f}#c.x {g}", "{g} {f}#{g}"]),
    st.sampled_from(["b2", "b3", "bn", "b(freq)"]),
    st.sampled_from(["b1", "bn"]),
)
def test_the_fit_does_not_depend_on_the_bases(model, f, g):
    one, other = (
        fitted(f"tobit y {model.format(f=f, g=g)}, ll(5)\npredict double xb")
        for f, g in [("i.f", "i.g"), (f"i{f}.f", f"i{g}.g")]
    )
    assert list(one.data["xb"]) == pytest.approx(list(other.data["xb"]), rel=1e-7)
    assert (one.e["ll"], one.e["df_m"]) == pytest.approx((other.e["ll"], other.e["df_m"]))


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from(["", "|| lev3: || lev2:", "|| lev2: i.g"]))
def test_the_fit_does_not_depend_on_the_order_of_rows(seed, levels):
    command = f"metobit y f##c.x {levels}, ll(5)"
    one, other = fitted(command).e, fitted(command, DATA.sample(frac=1, random_state=seed)).e
    assert dict(one["b"]) == pytest.approx(dict(other["b"]), abs=1e-6)
    assert one["V"].to_numpy() == pytest.approx(other["V"].to_numpy(), abs=1e-6)
