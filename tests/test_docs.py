import json
import re
import runpy
from pathlib import Path

import pytest

from limina.cli import main
from limina.commands.declaration import Command
from limina.commands.help import command_help
from limina.commands.interpreter import session_command
from limina.commands.registry import all_commands, find_command
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.reference import markdown, pages

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# These read a file from elsewhere, so no example of theirs could run in an empty folder.
READERS = {"webuse", "do", "run", "include"}
WITH_EXAMPLES = [name for name, command in all_commands().items() if command.example]


def test_every_command_has_a_page_and_every_page_is_linked():
    found = {path.removeprefix("commands/"): text for path, text in pages().items()}
    linked = {name for text in found.values() for name in re.findall(r"`\]\(([^)]+)\)", text)}
    assert linked == set(found) - {"index.md", "functions.md"}
    assert {f"{name.replace(' ', '-')}.md" for name in all_commands()} <= linked


def test_a_page_keeps_its_text_as_text():
    own = Option("noCONStant", "drop _cons | all", "x")
    page = markdown(command_help(Command("ONe", None, "data", "First *.", options=[own])))
    assert page.startswith("# one\n\nFirst \\*.")
    assert "| `noconstant(x)` | `nocons` | drop \\_cons \\| all |" in page


@pytest.mark.parametrize("name", all_commands())
def test_a_command_is_described_and_found_by_its_name(name):
    command = all_commands()[name]
    assert command.summary
    assert command.example or name in READERS
    assert all(option.help for option in [*command.options, *(command.part_options or ())])
    assert find_command(Fragment.of(command.name))[0] is command


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_its_command(name, session, tmp_path, monkeypatch):
    ran = []

    def find_and_record(state, line):
        command, arguments = session_command(state, line)
        ran.append(command.name)
        return command, arguments

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("socket.getaddrinfo", lambda *_: pytest.fail("it went to the web"))
    monkeypatch.setattr("limina.commands.interpreter.session_command", find_and_record)
    log = session.run(all_commands()[name].example)
    assert name in ran
    assert all(output.html() for output in log.outputs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name
)
def test_nbval_has_a_stored_output_to_compare_for_every_cell(path):
    """nbval passes a cell that was never run, or that is marked for it to ignore."""
    text = path.read_text(encoding="utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert not re.search(r"nbval[-_]|raises-exception", text, re.IGNORECASE)


@pytest.mark.parametrize("language", ["stata", "python"])
def test_the_readme_examples_run(language, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(rf"```{language}\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL)
    (script := tmp_path / "example").write_text(example, "utf-8")
    if language == "stata":
        assert main(["run", str(script)]) == 0
    else:
        runpy.run_path(str(script))
    assert "Log likelihood" in capsys.readouterr().out
