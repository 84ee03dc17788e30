"""The package's layers, and its public names."""

import ast
import importlib.util

import pytest

import copulass as cs
from tests.support import ROOT

LAYERS = [
    {"errors", "numerics"},
    {"family", "data"},
    {"marginals", "copulas"},
    {"conformance", "models"},
    {"inference"},
    {"studies"},
    {"io", "report", "datasets"},
    {"cli", "__init__", "__main__"},
]
SOURCES = sorted((ROOT / "copulass").rglob("*.py"))


def layer(name):
    return next(index for index, names in enumerate(LAYERS) if name in names)


def runtime_imports(node, inside=None):
    """Each import that runs, with the function that holds it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom):
            yield child, inside
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from runtime_imports(child, child if isinstance(child, ast.FunctionDef) else inside)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_point_only_to_earlier_layers(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    for node, function in runtime_imports(ast.parse(path.read_text(encoding="utf-8"))):
        target = importlib.util.resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1])).split(".")
        if target[0] == "copulass" and len(target) > 1 and layer(target[1]) > layer(parts[1]):
            # The one exception is a convenience method: a lazy import and one call.
            assert function is not None, ast.unparse(node)
            assert len(function.body) - bool(ast.get_docstring(function)) == 2, function.name


def test_no_code_asks_which_family_it_has():
    families = {
        name
        for name in cs.__all__
        if isinstance(cls := getattr(cs, name), type) and issubclass(cls, cs.Marginal | cs.Copula)
    }
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
                asked = {name.id for name in ast.walk(node.args[1]) if isinstance(name, ast.Name)}
                assert not asked & (families - {"Marginal", "Copula"}), path


def test_every_public_name_has_a_docstring_and_a_place_in_the_manual():
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    assert [name for name in cs.__all__ if not getattr(cs, name).__doc__ or name not in manual] == []
