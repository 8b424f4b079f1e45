"""Sphinx's settings. build.py gathers the pages and runs it."""

import re

from docutils import nodes
from latex2mathml.converter import convert

from limina.commands.registry import all_commands

project = html_title = "Limina"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False  # "$5 to $10" is not a formula
myst_heading_anchors = 4
smartquotes = False  # it would curl the quotation marks in messages
highlight_language = "text"
# Pygments does not know all of the language, and then shows the block with less colour.
suppress_warnings = ["misc.highlighting_failure", "mystnb.lexer"]
nb_execution_mode = "off"

default_role = "literal"  # docstrings put code between single backticks
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
napoleon_use_param = False

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["limina.css"]
html_copy_source = html_show_copyright = html_use_index = False
html_math_renderer = "mathml"

_MENUS = {}


def inline_formula(writer, node):
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def displayed_formula(writer, node):
    writer.body.append(f'<div class="formula">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def link_to_command_pages(app, name, source):
    """Lead a link such as [`tobit`](commands.md) to that command's own page."""

    def link(found):
        if found[1] not in all_commands():
            return found[0]
        return f"[`{found[1]}`](commands/{found[1].replace(' ', '-')}.md)"

    source[0] = re.sub(r"\[`([\w ]+)`\]\(commands\.md\)", link, source[0])


def share_the_menu(app, name, template, context, doctree):
    """Draw the menu once for a folder's pages that are not in it, since drawing it is slow."""
    if "orphan" not in app.env.metadata.get(name, ()):
        return
    folder, draw = name.rpartition("/")[0], context["toctree"]

    def menu(**options):
        if folder not in _MENUS:
            _MENUS[folder] = draw(**options)
        return _MENUS[folder]

    context["toctree"] = menu


def setup(app):
    # Browsers draw MathML themselves, so a page needs no script or font from elsewhere.
    app.add_html_math_renderer("mathml", (inline_formula, None), (displayed_formula, None))
    app.connect("source-read", link_to_command_pages)
    app.connect("html-page-context", share_the_menu, priority=400)  # before the theme's turn
