"""The manual and the reference as one site: ``sphinx-build -W docs build/site``. It needs no network."""

import inspect
import re
import shutil
import sys
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent))

import copulass  # noqa: E402

PUBLIC = {name: getattr(copulass, name) for name in copulass.__all__}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}

project = html_title = "copulass"
version = release = copulass.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = html_copy_source = html_show_sourcelink = False
myst_heading_anchors = 3
smartquotes = False  # They would curl the quotes of "mle", and make a dash of --plugin.

autodoc_typehints = "none"  # The docstrings give the types in words.
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
# Only our own classes become links. numpydoc's defaults point to sites that would have to be fetched.
numpydoc_xref_aliases = {word: word for word in DEFAULT_LINKS}
numpydoc_xref_aliases |= {name: f":obj:`~copulass.{name}`" for name in CLASSES}


def members(cls):
    """What a class's page shows in full, and for a family the base whose page has the rest."""
    base = next((base for base in (copulass.Marginal, copulass.Copula) if base in cls.__mro__[1:]), None)
    found = {"methods": [], "properties": [], "inherited": [], "base": base and base.__name__}
    ours = [owner for owner in cls.__mro__ if owner.__module__.startswith("copulass")]
    for name in dict.fromkeys(name for owner in ours for name in vars(owner) if not name.startswith("_")):
        member = inspect.getattr_static(cls, name)
        if not (isinstance(member, property) or callable(getattr(cls, name))):
            continue
        if base and member is inspect.getattr_static(base, name, None):
            found["inherited"].append(name)
        else:
            found["properties" if isinstance(member, property) else "methods"].append(name)
    return found


autosummary_context = {"shown": {name: members(cls) for name, cls in CLASSES.items()}}
# Some file systems cannot tell the page of fit from that of Fit.
autosummary_filename_map = {
    f"copulass.{name}": f"copulass.{name}-function" for name in PUBLIC.keys() - CLASSES if name.title() in CLASSES
}
# The page of a name that is no longer public would break the build.
shutil.rmtree(DOCS / "api", ignore_errors=True)


def hide_constructor(app, what, name, thing, options, signature, returns):
    """A class that documents no parameters has none, or is made only by the library."""
    if what == "class" and signature and "Parameters\n" not in thing.__doc__:
        return "", None
    return None


def link_pages(app, what, name, thing, options, lines):
    lines[:] = [re.sub(r"\bdocs/([\w-]+)\.md", r":doc:`/\1`", line) for line in lines]


def setup(app):
    app.connect("autodoc-process-signature", hide_constructor, priority=400)
    app.connect("autodoc-process-docstring", link_pages)
