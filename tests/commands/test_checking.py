"""`limina check`, and what is said of Stata's commands that Limina lacks."""

import pytest

from limina.cli import main
from limina.commands.checking import lacks_in
from limina.commands.registry import all_commands, command_or_none
from limina.commands.unavailable import _entries
from tests.support import refusal

SCRIPT = """\
/* A comment
   of two lines: stset t */
global model tobit
local options ll(0) bogus
program define mine, rclass
    quietly streg x
end
mine, anything
$model y x, ///
    `options'
foreach fit in probit {
    capture noisily bysort g: `fit' y x [aw=w]
}
input x
stset
end
#delimit ;
generate z =
   logg(x) if normal(x) > `unknown';
#delimit cr
if 1 egen m = medain(x)
twoway (scatter y x, mlalign(center) colr(red)) (contour z y x)
bootstrap, rep(5) tie: tobit y x || g:
`computed' y x, whatever
mata:
  x = invsym(y)
end
do part
erase data.dta
"""


def test_each_lack_is_listed_with_its_line_and_nothing_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {"main.do": SCRIPT, "part.do": "\nhelper\nreghdfe y x", "data.dta": ""}
    for name, text in {**files, "helper.ado": "program helper\nml maximize\nend"}.items():
        (tmp_path / name).write_text(text)
    assert main(["check", "main"]) == 1
    expected = [
        "main:6: streg is a Stata command",
        "main:9: tobit has no option bogus",
        "main:12: probit does not allow aweights",
        "main:18: there is no function logg(); did you mean log?",
        "main:21: egen has no function medain(); did you mean median?",
        "main:22: twoway has no option colr; did you mean color?",
        "main:22: contour is not a kind of plot",
        "main:23: bootstrap has no option tie",
        "main:23: tobit takes no random effects after ||; use metobit",
        "main:25: mata is a Stata command",
        "helper.ado:2: ml is a Stata command",
        "part.do:3: reghdfe is a user-written command",
    ]
    lines = capsys.readouterr().out.splitlines()
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected
    assert (tmp_path / "data.dta").exists()


def test_nothing_is_reported_of_the_examples_that_run(tmp_path):
    found = {}
    for name, command in all_commands().items():
        (tmp_path / "example.do").write_text(command.example)
        found[name] = [lack.message for lack in lacks_in(str(tmp_path / "example.do"))]
    assert {name: lacks for name, lacks in found.items() if lacks} == {}


@pytest.mark.parametrize(
    ("line", "code", "advice"),
    [
        ("ivpoisson gmm y (x = z)", 199, "ivregress"),
        ("heckoprobit y x", 199, "heckman"),
        ("stcox x", 199, "survival"),
        ("estat dwatson", 321, "time series"),
        ("import spss f", 199, "import delimited"),
    ],
)
def test_a_real_command_is_never_taken_for_a_slip(session, line, code, advice):
    error = refusal(session, line)
    assert error.code == code and "is a Stata command" in error.message
    assert advice in error.message and "did you mean" not in error.message


def test_a_slip_still_gets_a_suggestion(session):
    assert "did you mean tobit?" in refusal(session, "tobti y x").message


def test_no_command_that_limina_has_is_listed_as_lacking():
    names = [" ".join(spelling).lower() for spelling, _ in _entries()]
    assert len(names) == len(set(names))
    assert [name for name in names if (known := command_or_none(name)) and not known[1]] == []
