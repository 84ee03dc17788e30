"""The package's layers, and its public names."""

import ast
import importlib.util
import inspect
import re

import pytest

import copulass as cs
from tests.support import ROOT

LAYERS = [
    {"messages", "errors", "numerics"},
    {"data"},
    {"families"},
    {"marginals", "copulas"},
    {"models"},
    {"inference", "inference.likelihood"},
    {"inference.fitting"},
    {"inference.intervals"},
    {"inference.bayes"},
    {"inference.diagnostics"},
    {"inference.selection"},
    {"estimates"},
    {"analyses"},
    {"simulation"},
    {"io", "datasets"},
    {"cases"},
    {"report"},
    {"cli", "app", "__init__", "__main__"},
]
# The methods that show or store a result. Only they may reach down, by a lazy import and one call.
SHOW_OR_STORE = {"plot", "summary", "report", "save", "to_csv", "to_latex", "__repr__", "_repr_html_"}
SOURCES = sorted((ROOT / "copulass").rglob("*.py"))


def layer(parts):
    """Of a module, from its path inside the package."""
    name = ".".join(parts[:2]).removesuffix(".__init__") if parts[0] == "inference" else parts[0]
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
        if target[0] == "copulass" and len(target) > 1 and layer(target[1:]) > layer(parts[1:]):
            assert function is not None, ast.unparse(node)
            assert function.name in SHOW_OR_STORE, function.name
            assert len(function.body) - bool(ast.get_docstring(function)) == 2, function.name


def test_the_engines_know_no_public_result_class():
    for path in (path for path in SOURCES if "inference" in path.parts):
        imports = (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom))
        assert not [node.module for node in imports if (node.module or "").startswith("estimates")], path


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
    manual = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md") if path.name != "reference.md"
    )
    assert [name for name in cs.__all__ if not getattr(cs, name).__doc__ or name not in manual] == []


def test_other_layers_read_only_what_every_estimate_has():
    of_one_kind = {"_batch", "_distribution", "_index_at", "_whole_posterior", "_of_reliability"}
    assert of_one_kind <= {*dir(cs.Fit), *dir(cs.Posterior), *cs.Posterior.__annotations__} - {*dir(cs.Estimate)}
    for path in (path for path in SOURCES if "estimates" not in path.parts):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert not of_one_kind & {node.attr for node in nodes if isinstance(node, ast.Attribute)}, path


def test_no_code_asks_which_kind_of_estimate_it_has():
    kinds = {kind.__name__ for kind in cs.Estimate.__subclasses__()}
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
                assert not kinds & {name.id for name in ast.walk(node.args[1]) if isinstance(name, ast.Name)}, path
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
                is_probe = len(node.args) == 2 + (ast.unparse(node.func) == "getattr")
                assert not (is_probe and ast.unparse(node.args[0]) in ("estimate", "fit", "subject")), path


def public_annotations():
    """Each annotation that a user meets, with its owner. A result's own constructor is not for users."""
    for name in cs.__all__:
        thing = getattr(cs, name)
        if inspect.isfunction(thing):
            yield from ((name, text) for text in thing.__annotations__.values())
        for cls in thing.__mro__ if inspect.isclass(thing) else ():
            if not cls.__module__.startswith("copulass"):
                continue
            yield from ((name, str(text)) for key, text in inspect.get_annotations(cls).items() if key[0] != "_")
            for key, member in vars(cls).items():
                if key[0] != "_" or (key == "__init__" and not issubclass(cls, cs.Estimate)):
                    function = getattr(member, "fget", getattr(member, "method", member))
                    yield from (
                        (f"{name}.{key}", str(text)) for text in getattr(function, "__annotations__", {}).values()
                    )


def test_public_signatures_say_what_they_take_and_give():
    assert [(owner, text) for owner, text in public_annotations() if re.search(r"\b(Any|Array)\b", text)] == []


def test_every_class_in_a_public_signature_is_exported():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES)
    ours = {node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)}
    named = {word for _, text in public_annotations() for word in re.findall(r"\w+", text)}
    assert named & ours - set(cs.__all__) == {"ScipyDistribution"}  # A stand-in for scipy's own classes.
