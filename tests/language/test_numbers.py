import pytest

from limina import LiminaError, Session
from limina.language.fragment import Fragment
from limina.language.numbers import integers, numlist
from tests.support import refusal


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1 2,3 -.5 1e2", [1, 2, 3, -0.5, 100]),
        ("-1/2", [-1, 0, 1, 2]),
        ("3/1", [3, 2, 1]),
        ("1.5/3", [1.5, 2.5]),
        ("0(.1).3", [0, 0.1, 0.2, 0.3]),
        ("-.3(.1)0", [-0.3, -0.2, -0.1, 0]),
        ("9(-3)2", [9, 6, 3]),
        ("1[2]5", [1, 3, 5]),
        ("10 15 to 30", [10, 15, 20, 25, 30]),
        ("4 3:1", [4, 3, 2, 1]),
        ("1 3/5 10 (5) 20", [1, 3, 4, 5, 10, 15, 20]),
    ],
)
def test_numlist(text, numbers):
    assert numlist(Fragment.of(text)) == numbers


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("", 122),
        ("1 x", 121),
        ("1(0)5", 121),
        ("5(1)1", 121),
        ("1 to 5", 121),
        ("1(1e999)5", 121),
        ("1/1000000000", 123),
        ("1e999", 123),
        ("1 2.5", 126),
        ("-1 2", 125),
    ],
)
def test_refusals(text, code):
    with pytest.raises(LiminaError) as caught:
        integers(Fragment.of(text), low=0)
    assert caught.value.code == code


def test_text_beyond_the_largest_number_is_no_number():
    session = Session()
    assert session.evaluate('real("8e307")') == 8e307
    assert session.evaluate('missing(real("1e308"))') == 1
    assert refusal(session, "matrix input A = (1e308)").code == 198
