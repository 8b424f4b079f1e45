import pytest

from limina import LiminaError
from limina.language.fragment import Fragment
from limina.language.varlist import varlist, varname

KNOWN = ["id", "age", "age2", "wage", "x1", "x2", "x10", "größe"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("", ""),
        ("wage age wage", "wage age wage"),
        ("w gr", "wage größe"),
        ("x*", "x1 x2 x10"),
        ("x?", "x1 x2"),
        ("*ge", "age wage"),
        ("w~e", "wage"),
        ("age-x1", "age age2 wage x1"),
        ("id - age x2", "id age x2"),
        ("_all", " ".join(KNOWN)),
        ("l.w L.L.age F.L.id", "L.wage L2.age id"),
        ("L(0/2).x1", "x1 L.x1 L2.x1"),
        ("D.(x1 x2)", "D.x1 D.x2"),
        ("DL2.x1 S12.x1", "L2D.x1 S12.x1"),
    ],
)
def test_varlist(text, names):
    assert varlist(Fragment.of(text), KNOWN, operators=True) == names.split()


@pytest.mark.parametrize(
    ("text", "code", "pointed_at", "message"),
    [
        ("id wgae", 111, "wgae", "did you mean wage"),
        ("ag", 111, "ag", "age, age2"),
        ("z*", 111, "z*", "no variable matches"),
        ("x~", 111, "x~", "could stand for"),
        ("wage-id", 111, "wage-id", "comes before"),
        ("wage-", 198, "wage-", "each end"),
        ("i.age", 101, "i.age", "not allowed"),
        ("L.age", 101, "L.age", "not allowed"),
        ("id 3x", 198, "3x", "not a variable name"),
    ],
)
def test_refusals(text, code, pointed_at, message):
    with pytest.raises(LiminaError, match=message) as caught:
        varlist(Fragment.of(text), KNOWN)
    assert (caught.value.code, caught.value.at.text) == (code, pointed_at)


@pytest.mark.parametrize(("text", "code"), [("", 100), ("x*", 103)])
def test_varname_needs_exactly_one(text, code):
    with pytest.raises(LiminaError) as caught:
        varname(Fragment.of(text), KNOWN)
    assert caught.value.code == code
