"""Builds the manual as a site: sphinx-build -W docs OUT"""

import inspect
import re

import surrogate

project = "kerr-surrogate"
author = "The kerr-surrogate developers"
release = surrogate.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_click"]
myst_heading_anchors = 4
default_role = "code"
smartquotes = False  # it would turn the -- of an option into a dash
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
add_module_names = False

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False


def _as_rst(app, what, name, member, options, lines):
    """Our docstrings are plain text, in which "name: meaning" describes a parameter."""
    parameters = inspect.signature(member).parameters if inspect.isfunction(member) else {}
    for number, line in enumerate(lines):
        line = line.replace("|", r"\|").replace("*", r"\*")
        names = re.match(r"([\w, ]+): ", line)
        if names and set(names[1].split(", ")) <= set(parameters):
            one_word = names[1].replace(" ", "")  # or Sphinx takes the first name for a type
            line = f":param {one_word}: {line[names.end() :]}"
        lines[number] = line


def setup(app):
    app.connect("autodoc-process-docstring", _as_rst)
