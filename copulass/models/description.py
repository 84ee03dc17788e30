"""A model as plain values, which JSON can hold, and back."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..copulas import Copula
from ..errors import InputError, check_choice
from ..families.family import Family, is_built_in
from ..families.scipy_adapter import SCIPY_PREFIX, scipy_family
from ..marginals import Marginal
from ..messages import Message, option, passage
from ..numerics.arrays import Floats
from .stress_strength import PARTS, StressStrength
from .structures import Parallel, PathSets, Series, SOutOfK, Structure

_STRUCTURES: dict[str, Any] = {cls.__name__: cls for cls in (SOutOfK, Series, Parallel, PathSets)}


class MissingFamily(InputError):
    """A plug-in that a description names is not loaded."""


def describe_model(model: StressStrength) -> dict[str, Any]:
    """Return a model as plain values, with null for an unknown parameter, and for a stress that is left out."""
    model = model._by_condition
    parts = {part: describe_part(getattr(model, part)) for part in (*PARTS, "structure")}
    return parts if model._has_stress else parts | {"stress": None}


def restore_model(described: dict[str, Any]) -> StressStrength:
    """Return the model that ``describe_model`` described. A plug-in must have been defined already."""
    names = [name for name in (*PARTS, "structure") if name != "stress" or described[name] is not None]
    return StressStrength(**{name: restore_part(name, described[name]) for name in names})


def describe_part(part: Family | Structure) -> Any:
    return describe_family(part) if isinstance(part, Family) else _describe_structure(part)


def restore_part(name: str, described: dict[str, Any]) -> Any:
    if name == "structure":
        return _STRUCTURES[check_choice("structure", described["kind"], _STRUCTURES)](**described["arguments"])
    return _restore_family(Copula if name == "copula" else Marginal, described)


def describe_family(family: Family) -> dict[str, Any]:
    cls = type(family)
    params = {name: _plain(value) for name, value in family._own_values.items()}
    ours = is_built_in(cls) and (not cls._adapted or cls.__name__.startswith(SCIPY_PREFIX))
    parts = {name: describe_family(part) for name, part in family._parts.items()}
    return {"family": cls.__name__, "plugin": not ours, "params": params} | ({"parts": parts} if parts else {})


def _restore_family(kind: type[Family], described: dict[str, Any]) -> Any:
    """Return the marginal or copula that ``describe_family`` described, from the latest class of its name."""
    name, params = described["family"], described["params"]
    if name.startswith(SCIPY_PREFIX):
        return scipy_family(name.removeprefix(SCIPY_PREFIX))(**params)
    for cls in reversed(Family._declared):
        ours = is_built_in(cls) and not cls._adapted
        if (
            cls.__name__ == name
            and issubclass(cls, kind)
            and ours != described["plugin"]
            and params.keys() <= {*cls._parameters, *cls.__signature__.parameters}
        ):
            parts = {name: _restore_family(kind, part) for name, part in described.get("parts", {}).items()}
            return cls(**parts, **params)
    if not described["plugin"]:
        raise InputError(f"there is no family {name!r} with the parameters {', '.join(params)}")
    raise MissingFamily(
        Message(
            f"This fit uses the plug-in family {name!r}, with the parameters {', '.join(params)}, which is not "
            "loaded. Import the module that defines it first",
            passage("load_plug_in", ", or pass ", option("plugin", text="--plugin"), " on the command line"),
            ".",
            code="missing_plug_in",
        )
    )


def _plain(value: Floats | None) -> object:
    """Return a parameter as JSON can hold it. An infinity, which some of scipy's shapes may be, is written as text."""
    if value is None:
        return None
    return str(float(value)) if np.ndim(value) == 0 and np.isinf(value) else np.asarray(value).tolist()


def _describe_structure(structure: Structure) -> dict[str, Any]:
    arguments: dict[str, Any] = {"n": structure.size}
    if isinstance(structure, PathSets):
        arguments["paths"] = structure.paths
    elif type(structure) is SOutOfK:
        arguments = {"s": structure.s, "k": structure.k}
    return {"kind": type(structure).__name__, "arguments": arguments}
