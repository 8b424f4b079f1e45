"""Build the manual as a web site in build/site, with no network: `python docs/site/build.py`.

The pages are gathered in a temporary folder that is laid out like the repository, so that the
same relative links work in both. Any warning of Sphinx's, such as a broken link, fails the build.
"""

import gc
import inspect
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

import limina
from limina.reference import pages

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SITE = ROOT / "build" / "site"
COPIED = (
    "CONTRIBUTING.md",
    "LICENSE",
    "docs/*.md",
    "docs/*.png",
    "notebooks/*.ipynb",
    "engine/limina/saved/records.py",  # the page on saved results links to it
)
PYTHON_REFERENCE = "docs/python/index.md"


def main() -> int:
    gc.set_threshold(200_000)  # Sphinx keeps so many objects that frequent collections slow it
    shutil.rmtree(SITE, ignore_errors=True)
    with TemporaryDirectory() as folder:
        source = Path(folder, "source")
        files = {
            path.relative_to(ROOT).as_posix(): path.read_bytes()
            for pattern in COPIED
            for path in ROOT.glob(pattern)
        }
        written = {"index.md": front_page(), **command_pages(), **python_pages()}
        files |= {name: text.encode() for name, text in written.items()}
        for name, content in files.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        places = ["--conf-dir", HERE, "--doctree-dir", Path(folder, "doctrees"), source, SITE]
        status = build_main(["--quiet", "--fail-on-warning", "--jobs=auto", *map(str, places)])
    print("The site has faults." if status else f"Open {SITE / 'index.html'}")
    return status


def front_page() -> str:
    """The README, with a part of the site's menu for each row of its table of pages."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    table = readme.partition("\n## Documentation\n")[2]
    parts: dict[str, list[str]] = {}
    for caption, links in re.findall(r"^\| (.+?) \| (.*\]\(.*)$", table, re.MULTILINE):
        listed = {path for paths in parts.values() for path in paths}
        paths = re.findall(r"\]\(([^)#]+)\)", links)
        parts[caption] = [path for path in paths if path not in listed]
    parts["Look something up"].append(PYTHON_REFERENCE)
    parts["Tutorials"] = re.findall(  # in the order in which the guide lists them
        r"^\| \[.*?\]\(\.\./(notebooks/.*?)\)",
        (ROOT / "docs/notebooks.md").read_text(encoding="utf-8"),
        re.MULTILINE,
    )
    return readme + "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(paths) + "\n```\n"
        for caption, paths in parts.items()
    )


def command_pages() -> dict[str, str]:
    """The pages of `help`. Their index and the functions replace the two committed signposts."""
    found = pages()
    index = re.sub(r"\]\((?=[^)]+\.md\))", "](commands/", found.pop("commands/index.md"))
    functions = found.pop("functions.md")
    return {
        "docs/commands.md": index,
        "docs/functions.md": functions,
        **{f"docs/{name}": outside_the_menu(text) for name, text in found.items()},
    }


def python_pages() -> dict[str, str]:
    """A page for each public class and function, from its docstring, and an index of them."""
    found, index = {}, ["# Python reference", "", "| Name | About |", "|---|---|"]
    for name in sorted({*limina.__all__, "zip"}):
        member = getattr(limina, name)
        directive = "autoclass" if inspect.isclass(member) else "autofunction"
        page = f"# limina.{name}\n\n```{{eval-rst}}\n.. {directive}:: limina.{name}\n```\n"
        found[f"docs/python/{name}.md"] = outside_the_menu(page)
        summary = (inspect.getdoc(member) or "").partition("\n")[0].replace("|", r"\|")
        index.append(f"| [`{name}`]({name}.md) | {summary} |")
    return {**found, PYTHON_REFERENCE: "\n".join(index) + "\n"}


def outside_the_menu(page: str) -> str:
    return f"---\norphan: true\n---\n{page}"


if __name__ == "__main__":
    sys.exit(main())
