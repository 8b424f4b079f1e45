import subprocess
import sys
from itertools import product

import pytest

from limina import LiminaError
from limina.commands.registry import all_commands, everyday_commands, find_command
from limina.language.fragment import Fragment
from limina.language.names import shortest


@pytest.mark.parametrize(
    ("line", "name", "arguments"),
    [
        ("di 1", "display", "1"),
        ('display"a"', "display", '"a"'),
        ("qui: di 1", "quietly", ": di 1"),
        ("mat l A", "matrix list", "A"),
        ("mat A = B", "matrix", "A = B"),
        ("matrix define A = B", "matrix", "A = B"),
        ("matrix list = B", "matrix", "list = B"),
        ("matrix d[1,1] = 2", "matrix", "d[1,1] = 2"),
        ("sca l=1", "scalar", "l=1"),
    ],
)
def test_find_command(line, name, arguments):
    command, rest = find_command(Fragment.of(line))
    assert (command.name, rest.text) == (name, arguments)


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("dispaly 1", 199, "did you mean display"),
        ("Display 1", 199, "unrecognized"),
        ("!ls", 199, "cannot start with !"),
        ("macro shuffle", 199, "macro drop, macro list"),
    ],
)
def test_refusals(line, code, message):
    with pytest.raises(LiminaError, match=message) as caught:
        find_command(Fragment.of(line))
    assert caught.value.code == code


def test_each_command_is_found_by_its_shortest_and_its_full_name():
    for command in all_commands().values():
        for spelling in (command.spelling, *command.aliases):
            for typed in (spelling.lower(), " ".join(map(shortest, spelling.split()))):
                assert find_command(Fragment.of(typed))[0].name == command.name, typed


def forms(command):
    """Each way to type the command, with the length of its first word's shortest form."""
    for words in map(str.split, (command.spelling, *command.aliases)):
        cuts = [[w.lower()[:n] for n in range(len(shortest(w)), len(w) + 1)] for w in words]
        yield from ((typed, len(shortest(words[0]))) for typed in product(*cuts))


def test_no_other_command_has_a_better_claim_to_the_spelling_of_an_everyday_one():
    everyday = {one.name for one in everyday_commands()}
    claims = dict(sorted(form for name in everyday for form in forms(all_commands()[name])))
    for name in all_commands().keys() - everyday:
        for typed, least in forms(all_commands()[name]):
            assert claims.get(typed, 99) > least, typed
            assert len(typed) == 1 or typed[:1] not in claims, typed


def test_everyday_commands_run_without_the_code_for_models():
    code = "import sys, limina; limina.Session().run('sysuse nlswork\\nsu'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "limina.commands.data.use" in loaded
    assert "limina.estimation.estimate" not in loaded
