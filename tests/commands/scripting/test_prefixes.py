import pytest

from tests.support import refusal


@pytest.mark.parametrize(
    ("script", "shown"),
    [
        ("quietly display 1\ndisplay 2", "2"),
        ("qui: noi: display 1", "1"),
        ("quietly {\ndisplay 1\nnoisily display 2\ndisplay 3\n}\ndisplay 4", "2\n4"),
        ("quietly {\nlocal a 1\nnoisily display `a' + 1\n}", "2"),
        ('quietly display as error "look"', "look"),
        ('capture display as error "look"\ndisplay _rc', "0"),
        ("capture display nope\ndisplay _rc\ndisplay _rc", "111\n111"),
        ("capture nonsense\ncapture display 1\ndisplay _rc", "0"),
        ("capture {\nlocal a 1\nassert 0\nlocal a 2\n}\ndisplay `a', _rc", "1 9"),
        ("capture noisily display 1", "1"),
        ("capture noisily display nope\ndisplay c(rc)", "nope not found\n111"),
        ("capture noisily {\ndisplay 1\nassert 0\n}", "1\nassertion is false"),
        ("version 14.2\nversion 18: display 1", "1"),
    ],
)
def test_what_is_shown(session, script, shown):
    assert session.run(script).text() == shown


def test_quietly_hides_no_error_and_ends_with_it(session):
    assert refusal(session, "quietly {\ndisplay nope\n}").code == 111
    assert session.run("display 1").text() == "1"
