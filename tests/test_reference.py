"""Every public callable has a whole docstring, and every public name a page in the reference."""

import inspect
import re

import pytest

import copulass as cs
from tests.support import ROOT

SECTIONS = ["Parameters", "Attributes", "Returns", "Raises", "Warns", "Notes", "References", "Examples"]
# The library makes these, and the subclasses of Estimate. Their constructors are not for users.
RESULTS = {
    *("Bounds", "Comparison", "Conformance", "Decomposition", "Evaluation", "GoodnessOfFit", "Interval", "Life"),
    *("LikelihoodRatioTest", "Moments", "Plan", "QuantityInterval", "Scenarios", "Sensitivity", "Study", "Summary"),
    *("Answer", "TailDependence"),
}
EXPORTED = {name: getattr(cs, name) for name in cs.__all__ if name != "datasets"}
EXPORTED |= {f"datasets.{name}": getattr(cs.datasets, name) for name in cs.datasets.__all__}


def public_members():
    """The methods and properties of exported classes, each once, with the class that defines it."""
    classes = [thing for thing in EXPORTED.values() if inspect.isclass(thing)]
    for owner in dict.fromkeys(base for cls in classes for base in cls.__mro__):
        for name in vars(owner) if owner.__module__.startswith("copulass") else ():
            member = getattr(owner, name, None)
            if name[0] != "_" and (callable(member) or isinstance(member, property)):
                yield pytest.param(owner, member, id=f"{owner.__name__}.{name}")


def sections_of(thing):
    """Of its own docstring, not an inherited one. The summary is under an empty title."""
    summary, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.MULTILINE)
    return {"": summary.strip()} | dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    lines = [line for line in section.splitlines() if line[:1].strip()]
    return [name for line in lines for name in line.partition(" : ")[0].split(", ")]


def arguments(thing):
    if inspect.isclass(thing) and (thing.__name__ in RESULTS or issubclass(thing, cs.Estimate | Exception)):
        return []
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        stars.get(one.kind, "") + name for name, one in inspect.signature(thing).parameters.items() if name != "self"
    ]


def faults(thing, owner=None):
    sections = sections_of(thing)
    if not sections.pop(""):
        yield "no summary"
    if list(sections) != [title for title in SECTIONS if title in sections]:
        yield "sections unknown or out of order"
    if isinstance(thing, property):
        return
    if entries(sections.get("Parameters", "")) != arguments(thing):
        yield f"Parameters should be {arguments(thing)}"
    gives_value = not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in (None, "None")
    if gives_value != bool(sections.get("Returns", "").strip()):
        yield "no Returns" if gives_value else "Returns, but no value"
    for title, base in (("Raises", cs.CopulassError), ("Warns", cs.CopulassWarning)):
        for name in entries(sections.get(title, "")):
            if not issubclass(getattr(cs, name, object), base):
                yield f"{title} has {name}"
    is_shown_by_class = owner is not None and f".{thing.__name__}(" in sections_of(owner).get("Examples", "")
    if ">>> " not in sections.get("Examples", "") and not is_shown_by_class:
        yield "no Examples"


@pytest.mark.parametrize("name", EXPORTED)
def test_an_exported_name(name):
    assert list(faults(EXPORTED[name])) == []


@pytest.mark.parametrize(("owner", "member"), list(public_members()))
def test_a_method_or_property(owner, member):
    assert list(faults(member, owner)) == []


GOOD = """Add.

Parameters
----------
a, b : float
    The terms.
**options

Returns
-------
float

Raises
------
InputError

Examples
--------
>>> add(1, 2)
3
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("Add.", "", ["no summary"]),
        ("a, b", "b, a", ["Parameters should be ['a', 'b', '**options']"]),
        ("a, b", "a, b, c", ["Parameters should be ['a', 'b', '**options']"]),
        ("**options", "", ["Parameters should be ['a', 'b', '**options']"]),
        ("-\nfloat", "-\n", ["no Returns"]),
        ("Returns", "Gives", ["sections unknown or out of order", "no Returns"]),
        ("InputError", "FitWarning", ["Raises has FitWarning"]),
        (">>> ", "", ["no Examples"]),
    ],
)
def test_a_bad_docstring_is_found(old, new, expected):
    def add(a, b, **options) -> float: ...

    add.__doc__ = GOOD.replace(old, new)
    assert list(faults(add)) == expected


def test_a_class_cannot_lean_on_its_parents_docstring():
    class Bare(cs.Series):
        pass

    assert list(faults(Bare)) == ["no summary", "Parameters should be ['n']", "no Examples"]


def test_the_reference_lists_every_public_name_once():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs" / "reference.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(EXPORTED)


def test_only_the_index_and_the_reference_hold_directives():
    pages = (ROOT / "docs").glob("*.md")
    holding = [page.name for page in pages if re.search(r"^(```|:::)+\{", page.read_text("utf-8"), re.MULTILINE)]
    assert sorted(holding) == ["index.md", "reference.md"]
