import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return session_with(x=[1, 2])


@pytest.mark.parametrize(
    ("line", "quote"),
    [
        ("label variable x “Hourly wage”", "“"),
        ("label variable x ‘Wage’", "‘"),
        ("label variable x „Lohn“", "„"),
        ("label variable x « Salaire »", "«"),
        ('label variable x "Wage”', "”"),
        ('label variable x “Wage"', "“"),
        ('label define yes 0 "No" 1 “Yes”', "“"),
        ("save “mine”", "“"),
        ("save ’mine’", "’"),
        ("save `name’", "’"),
        ("display `“a”'", "“"),
        ("local a “b”", "“"),
        ("histogram x, title(“Wages”)", "“"),
        ("input str3 s\n“a”\nend", "“"),
        ("if 1 {\nsave “mine”\n}", "“"),
    ],
)
def test_a_curly_quote_is_named(session, tmp_path, line, quote):
    error = refusal(session, line)
    assert (error.code, error.at.text) == (198, quote)
    assert f"{quote} (U+{ord(quote):04X}) is a curly quote" in error.message
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ('"The “best” ‘plan’"', "The “best” ‘plan’"),
        ('`"It\'s "the “best”" plan"\'', 'It\'s "the “best”" plan'),
        ("Women’s and workers’ pay in the ’90s", "Women’s and workers’ pay in the ’90s"),
        ("`held'", "a “b”"),
        ("`held'’s", "a “b”’s"),
        ('"`=subinstr("`held\'", "“", "<", .)\'"', "a <b”"),
        ("plain /* “a” */ // “b”\n* “c”", "plain"),
    ],
)
def test_curly_quotes_in_text_stay_text(session, typed, text):
    session.run(f'local held "a “b”"\nlabel variable x {typed}')
    assert session.run("display `\"`: variable label x'\"'").text() == text


def test_commands_before_a_curly_quote_stand(session):
    refusal(session, "generate y = 1\ndisplay “a”")
    assert list(session.data) == ["x", "y"]


@pytest.mark.parametrize(
    ("line", "code", "name"),
    [
        ("summarize x\u200b", "200B", "zero width space"),
        ("count\n\ufeffcount", "FEFF", "zero width no-break space"),
        ("display 1 +\u2060 2", "2060", "word joiner"),
        ("summarize x, de\xadtail", "00AD", "soft hyphen"),
        ('use "my\xa0file"', "00A0", "no-break space"),
        ("generate y\ufe0f = 1", "FE0F", "variation selector-16"),
    ],
)
def test_an_invisible_character_is_named(session, line, code, name):
    shown = str(refusal(session, line))
    assert f"<U+{code}> is an invisible character ({name})" in shown
    assert chr(int(code, 16)) not in shown


def test_the_underline_allows_for_the_codes(session):
    _, line, underline, *_ = str(refusal(session, 'display "\u200b" + \u200b1')).splitlines()
    assert line == '  display "<U+200B>" + <U+200B>1'
    assert underline == " " * line.rindex("<") + "^" * len("<U+200B>")
