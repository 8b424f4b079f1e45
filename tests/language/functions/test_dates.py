from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError, Session
from tests.support import session_with

nan = np.nan
EPOCH = datetime(1960, 1, 1)
MOMENTS = st.datetimes(datetime(1000, 1, 1)).map(lambda at: at.replace(microsecond=0))


def day(*parts):
    return (date(*parts) - EPOCH.date()).days


@settings(max_examples=20)
@given(st.lists(MOMENTS, min_size=1))
def test_against_the_standard_library(moments):
    session = session_with(
        t=[(at - EPOCH) // timedelta(milliseconds=1) for at in moments],
        s=[f"{at:%d %B %Y, %I:%M:%S %p}" for at in moments],
    )
    expected = {
        "d": lambda at: (at - EPOCH).days,
        "year(d) * 1e4 + month(d) * 100 + day(d)": lambda at: int(f"{at:%Y%m%d}"),
        "hh(t) * 1e4 + mm(t) * 100 + ss(t)": lambda at: int(f"{at:%H%M%S}"),
        "dow(d) * 1000 + doy(d)": lambda at: int(f"{at:%w%j}"),
        "dofm(mofd(d))": lambda at: day(at.year, at.month, 1),
        "dofq(yq(year(d), quarter(d)))": lambda at: day(at.year, (at.month - 1) // 3 * 3 + 1, 1),
        "dofh(hofd(d))": lambda at: day(at.year, 1 if at.month < 7 else 7, 1),
        "dofy(yofd(d))": lambda at: day(at.year, 1, 1),
        "d - dofw(wofd(d)) + 7 * (week(d) - 1) + 1": lambda at: int(f"{at:%j}"),
        "t - mdyhms(month(d), day(d), year(d), hh(t), mm(t), ss(t))": lambda at: 0,
        't - clock(s, "DMYhms")': lambda at: 0,
        'd - date(s, "DMY#")': lambda at: 0,
        'string(t, "%tcDay_DD/NN/CCYY_HH:MM:SS")': lambda at: f"{at:%a %d/%m/%Y %H:%M:%S}",
    }
    session.run("generate double d = dofc(t)\nset type double")
    for number, (expression, plain) in enumerate(expected.items()):
        session.run(f"generate y{number} = {expression}")
        assert session.data[f"y{number}"].tolist() == list(map(plain, moments)), expression


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("td(01jan1960)", 0),
        ("td(29 Feb 2020) - d(28feb2020)", 1),
        ("tm(1959m12) + tq(1961q1) + th(1961h2) + tw(1961w1)", -1 + 4 + 3 + 52),
        ("tc(02jan1960 00:00:01.5)", 86_401_500),
        ("tc(1:30)", 5_400_000),
        ("mdy(2, 29, 2021)", nan),
        ("mdy(13, 1, 2020)", nan),
        ("mdy(1, 1, 99)", nan),
        ("mdy(1, .a, 2020)", nan),
        ("year(1e10)", nan),
        ("year(-.5)", 1959),
        ("hms(24, 0, 0)", nan),
        ("dhms(1, 1, 1, 1)", 90_061_000),
        ("week(td(31dec2020))", 52),
        ("ym(2020, 0)", nan),
        ("hours(msofminutes(90))", 1.5),
        ("daysinmonth(td(10feb1900))", 28),
        ('date("20060125", "YMD")', day(2006, 1, 25)),
        ('date("250106", "DM20Y")', day(2006, 1, 25)),
        ('date("1/5/51", "MDY", 2050)', day(1951, 1, 5)),
        ('date("1/5/50", "MDY", 2050)', day(2050, 1, 5)),
        ('date("1/5/51", "MDY")', nan),
        ('date("Sept. 3, 1999", "MDY")', day(1999, 9, 3)),
        ('date("2006-03", "YM")', day(2006, 3, 1)),
        ('date("12/2020", "MD20Y")', nan),
        ('date("jan2020", "MD20Y")', nan),
        ('date("1112020", "MDY")', nan),
        ('date("1/5/2020 10:30", "MDY")', nan),
        ('date("31/4/2020", "DMY")', nan),
        ('date("", "DMY")', nan),
        ('date("1/1/2020", "DDY")', nan),
        ('clock("1960-01-01T00:01", "YMD#hm")', 60_000),
        ('clock("19600101 000102", "YMDhms")', 62_000),
        ('clock("12:00 a.m.", "hm")', 0),
        ('monthly("Mar 1960", "MY") + monthly("1960m3", "YM")', 4),
        ('quarterly("1960-Q4", "YQ") + weekly("1960w2", "YW")', 4),
        ('yearly("98", "19Y")', 1998),
        ("age(td(29feb2000), td(28feb2001))", 0),
        ('age(td(29feb2000), td(28feb2001), "28feb")', 1),
        ('age(td(29feb2000), td(28feb2004), "28feb")', 3),
        ("age(10, 9)", nan),
        ('datediff(td(31jan2021), td(28feb2021), "month")', 0),
        ('datediff(td(15mar2022), td(16mar2020), "year")', -1),
        ('datediff(3, 10, "day")', 7),
    ],
)
def test_values(session, expression, expected):
    np.testing.assert_equal(session.evaluate(expression), expected)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("%td 0", "01jan1960"),
        ("%tc -1", "31dec1959 23:59:59"),
        ("%tw 51 %tm 0 %tq -1 %th 1 %ty 2020", "1960w52 1960m11959q41960h22020"),
        ("%tmMon_CCYY 722", "Mar 2020"),
        ("%tqCCYY-!Qq 241", "2020-Q2"),
        ("%tdDayname,_month_dd 0", "Friday, january 1"),
        ("%tchh:MM:SS.ss_am 45000120", "12:30:00.12 pm"),
        ("%dCY-N-D 31", "1960-02-01"),
        ("%td .a", ".a"),
        ("%td 1e12", "1.00e+12"),
    ],
)
def test_formats(session, text, shown):
    assert session.run(f"display {text}").text().strip() == shown


@pytest.mark.parametrize("text", ["td(30feb2020)", "tm(2020)", "td()", 'datediff(1, 2, "week")'])
def test_refusals(session, text):
    with pytest.raises(LiminaError) as caught:
        session.evaluate(text)
    assert caught.value.code == 198


@given(st.text("0129 /:.-apmjnT٣", max_size=14), st.text("YMDhms#20 ", max_size=6))
def test_any_text_is_a_time_or_missing(text, mask):
    found = Session().evaluate(f'clock("{text}", "{mask}")')
    assert np.isnan(found) or found % 1 == 0
