import pytest

from limina import LiminaError
from limina.commands.registry import all_commands
from limina.language.functions import FUNCTIONS


def test_every_command_has_its_syntax_options_and_example(session):
    index = session.run("help").text().replace(",", " ").split()
    for name, command in all_commands().items():
        (page,) = session.run(f"help {name}").outputs
        text = page.text().lower()
        options = [*command.options, *(command.part_options or ())]
        for part in [command.syntax, *map(str, options), *command.example.splitlines()]:
            assert part.lower() in text, name
        assert name.split()[0] in index


def test_every_function_has_its_syntax(session):
    for name, function in FUNCTIONS.items():
        assert function.syntax in session.run(f"help {name}()").text()


@pytest.mark.parametrize(
    ("subject", "title"),
    [("reg", "regress"), ("est sto", "estimates store"), ("estat", "estat"), ("sqrt", "sqrt()")],
)
def test_names_may_be_short(session, subject, title):
    assert session.run(f"help {subject}").outputs[0].title == title


def test_the_shortest_form_is_marked(session):
    log = session.run("help tobit")
    assert "NOCONStant" in log.text()
    assert "<u>nocons</u>tant" in log.html()


@pytest.mark.parametrize(("subject", "hint"), [("metobbit", "metobit"), ("estat icx", "estat ic")])
def test_an_unknown_name_gets_a_suggestion(session, subject, hint):
    with pytest.raises(LiminaError, match=f"did you mean {hint}") as caught:
        session.run(f"help {subject}")
    assert caught.value.code == 111
