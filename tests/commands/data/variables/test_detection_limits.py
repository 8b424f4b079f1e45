"""destring, bounds() and limina.detection_bounds: laboratory results as intervals."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from limina import LiminaError, detection_bounds
from tests.support import refusal, session_with

nan = np.nan


def read(texts, options="", **columns):
    session = session_with(s=texts, **columns)
    log = session.run(f"destring s, bounds(lo hi) {options}").text()
    return session.data[["lo", "hi"]].to_numpy(), log


def quietly(*arguments, **keywords):
    with warnings.catch_warnings(action="ignore"):
        return detection_bounds(*arguments, **keywords).to_numpy()


@pytest.mark.parametrize(
    ("texts", "ends"),
    [
        ("1234.5|1,234.5|1 234.5|1\u202f234.5|1’234.5|1.2345E+03|1.2345 x 10^3", (1234.5, 1234.5)),
        ("<50|< 50|<=50|=<50|≤50|＜50|\xa0<\xa050 |Less than 50|ND (<50)|BLQ<50", (nan, 50)),
        ("> 750,000|>7.5e5|≥750 000|>=750000|above 7,50,000", (750000, nan)),
        ("20-50|20 – 50|20 to 50|2e1-5e1", (20, 50)),
        ("-2 to -1", (-2, -1)),
        ("1e-3|.001", (0.001, 0.001)),
        ("<−1.5|< -1.5", (nan, -1.5)),
        ("ND|n.d.|BDL|BLQ|<LOD|< LoQ|<LLOQ|not detected|Undetectable|TND|non-detect", (nan, 7)),
        (">ULOQ|> uloq|ALQ|TNTC", (900, nan)),
        ("| |.|NA|n/a|#N/A|<NA>|.a", (nan, nan)),
    ],
)
def test_spellings(texts, ends):
    found, _ = read(texts := texts.split("|"), "limit(7) ulimit(900)")
    assert_array_equal(found, [ends] * len(texts))


@pytest.mark.parametrize(
    "text",
    [
        "positive",
        "50 mg",
        "1,5",
        "0,125",
        "12,34,5",
        "50-20",
        "5-5",
        "2020-01-05",
        "<",
        "<.",
        "<NA",
        "<5>",
        "<>5",
        "<20-50",
        "10⁵",
        "1e999",
        "-",
        "1:40",
        "5 6",
        ">LOD",
        "detected <20",
        "inf",
        "1-2e3",
    ],
)
def test_what_is_not_certain_is_refused_or_counted(text):
    session = session_with(s=["3", text, text])
    error = refusal(session, "destring s, bounds(lo hi) limit(1)")
    assert error.code == 459
    assert f'2 rows ("{text}" in row 2' in error.message
    assert list(session.data) == ["s"]
    found, log = read(["3", text, text], "force")
    assert_array_equal(found, [[3, 3], [nan, nan], [nan, nan]])
    assert "2 rows" in log


@pytest.mark.parametrize(
    ("texts", "options", "values", "remark"),
    [
        (["1,234", "2.5"], "", [1234, 2.5], ""),
        (["1,234", "25"], "", [1234, 25], "comma to mark thousands"),
        (["750.000", "25"], "", [750, 25], "point to mark decimals"),
        (["1,234", "1,5", "7"], "force", [nan, nan, 7], "either decimals or thousands"),
        (["1.234", "1,5", "7"], "force", [nan, nan, 7], "either decimals or thousands"),
        (["1.234", "1,5", "0.5"], "force", [1.234, nan, 0.5], "either decimals or thousands"),
        (["1,234", "1,5", "1.234,5", "2.000"], "dpcomma", [1.234, 1.5, 1234.5, 2000], ""),
        (["1.234", "15"], "dpcomma", [1234, 15], "point to mark thousands"),
        (["pos"], 'ignore("copies") force', [nan], "no value"),
        (["1.234", "1.5"], "dpcomma force", [nan, nan], "either decimals or thousands"),
        (["1,5", ",5"], "ignore(,) force", [nan, nan], "either decimals or thousands"),
        (["1e6 copies/mL", "2copies/mL"], 'ignore("copies/mL")', [1e6, 2], ""),
        (["50 cells/mm3"], 'ignore("cells/m ") force', [nan], "no value"),
        (["5 mg", "2 g"], "ignore(mg)", [5, 2], "different units"),
        (["0", "60"], "limit(50)", [0, 60], 'below limit() in 1 row ("0" in row 1)'),
        ([0.1, 60], "limit(.1)", [0.1, 60], "censored no row"),
    ],
)
def test_separators_units_and_remarks(texts, options, values, remark):
    found, log = read(texts, options)
    assert_array_equal(found.T, [values, values])
    remarks = log.strip().partition("\n")[2]
    assert remark in remarks if remark else not remarks


def test_ignored_characters_leave_words_signs_and_ranges_whole():
    texts = ["not detected", "less than 5 copies/mL", "*<5", "20 to 500 copies/mL"]
    found, _ = read(texts, 'ignore("copies/mL t*") limit(2)')
    assert_array_equal(found, [[nan, 2], [nan, 5], [nan, 5], [20, 500]])


def test_counts_types_and_limits_by_row():
    session = session_with(s=["ND", "ND", "<5", "16777217", ">9", "1-2", ""], lod=range(7))
    log = session.run("destring s, bounds(lo hi) limit(lod)").text()
    assert "1 exact, 3 left-censored, 1 right-censored, 1 in an interval, 1 missing" in log
    assert dict(session.r) == {"N_unc": 1, "N_lc": 3, "N_rc": 1, "N_int": 1, "N_miss": 1}
    assert list(session.data) == ["s", "lo", "hi", "lod"]
    assert_array_equal(session.data.hi, [0, 1, 5, 16777217, nan, 2, nan])
    assert "both the limit" in read(["ND", "BLQ"], "limit(5)")[1]


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("s, bounds(a b) force", 198, '"ND" in row 1); give it in limit()'),
        ("s, bounds(a b) limit(1)", 198, "give it in ulimit()"),
        ("s, bounds(a b) limit(x) ulimit(9)", 459, "limit() is missing"),
        ("s, bounds(a b) limit(s)", 109, "text"),
        ("s, bounds(a b) limit(1,5)", 198, "a limit is"),
        ("s, bounds(a b) ignore(<)", 198, "may not hold"),
        ("s, bounds(a b) ignore(.)", 198, "may not hold"),
        ("s, bounds(a b) replace", 198, "replace"),
        ("s, bounds(a b) float", 198, "doubles"),
        ("s, bounds(a b) percent", 198, "percent"),
        ("s, bounds(a)", 198, "two new names"),
        ("s, bounds()", 198, "two new names"),
        ("s, bounds(a a)", 110, "twice"),
        ("s, bounds(a x)", 110, "already"),
        ("s x, bounds(a b)", 103, "one variable"),
        ("coded, bounds(a b)", 109, "decode"),
        ("s, replace limit(1)", 198, "needs bounds()"),
    ],
)
def test_refusals(text, code, cause):
    session = session_with(s=["ND", ">ULOQ"], x=[nan, 1])
    session.run("encode s, generate(coded)")
    error = refusal(session, f"destring {text}")
    assert (error.code, cause in error.message) == (code, True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", ["not replaced"]),
        ("force", ["discarded 4 censored values"]),
        ('force ignore("<>")', ["discarded 1 censored value", "treated 3 censored values"]),
        ('ignore("<>ND")', ["discarded 1 censored value", "treated 3 censored values"]),
    ],
)
def test_plain_destring_points_to_bounds(options, said):
    session = session_with(s=["<50", "<50", "70", ">900", "ND"])
    log = session.run(f"destring s, replace {options}").text()
    assert all(words in log for words in [*said, "destring s, bounds(lo hi)"])


def test_plain_destring_is_silent_on_other_text():
    session = session_with(s=["<5>", "12-7", "abc", "NA", "3"])
    assert "bounds" not in session.run('destring s, replace force ignore("<>")').text()


def test_python_keeps_the_index_and_takes_numbers_as_they_are():
    results = pd.Series([1.234, "<0,5", None, "ND"], index=list("dcba"), name="rna")
    limits = pd.Series([1, nan, nan, 0.2], index=list("abcd"))
    expected = {"lower": [1.234, nan, nan, nan], "upper": [1.234, 0.5, nan, 1]}
    for column in (results, results.astype("category")):
        found = detection_bounds(column, limit=limits, dpcomma=True)
        pd.testing.assert_frame_equal(found, pd.DataFrame(expected, index=results.index))
    with pytest.raises(LiminaError, match=r'"ND" in row a\); give it in limit='):
        detection_bounds(results, dpcomma=True)
    for wrong in (limits[:2], [1, 2], "lod", np.inf):
        with pytest.raises(LiminaError, match="limit= must"):
            detection_bounds(results, limit=wrong, dpcomma=True)
    with pytest.warns(UserWarning, match="3 rows"):
        assert detection_bounds([True, np.inf, "high"], force=True).isna().all(axis=None)
    assert detection_bounds([], limit=1).shape == (0, 2)


@given(
    st.lists(
        st.tuples(
            st.integers(-(10**12), 10**12),
            st.integers(0, 4),
            st.sampled_from(["", "<", "<=", "≤", ">", ">=", "≥"]),
            st.sampled_from(["", " ", "\xa0"]),
            st.sampled_from(["", ",", " ", "\u202f", "'"]),
        ),
        max_size=8,
    ),
    st.booleans(),
    st.sampled_from(["", " copies/mL"]),
)
def test_written_results_are_read_back(rows, dpcomma, unit):
    texts, ends = [], []
    for digits, places, sign, space, group in rows:
        value = digits / 10**places
        number = f"{value:,.{places}f}".replace(",", group)
        number = number.translate(str.maketrans(",.", ".,")) if dpcomma else number
        texts.append(f"{space}{sign}{space}{number}{unit}")
        below, above = sign in ("<", "<=", "≤"), sign in (">", ">=", "≥")
        ends.append([nan if below else value, nan if above else value])
    assert quietly(texts, dpcomma=dpcomma, ignore=unit).tobytes() == np.array(ends).tobytes()


@given(st.lists(st.text("0123,.<>- eND", max_size=7), min_size=1, max_size=8), st.booleans())
def test_any_column_gives_ordered_ends_whatever_the_order_of_its_rows(texts, dpcomma):
    found = quietly(texts, limit=9, dpcomma=dpcomma, force=True)
    assert not (found[:, 0] > found[:, 1]).any()
    assert_array_equal(quietly(texts[::-1], limit=9, dpcomma=dpcomma, force=True)[::-1], found)
    assert_array_equal(read(texts, f"limit(9) force {'dpcomma' * dpcomma}")[0], found)
