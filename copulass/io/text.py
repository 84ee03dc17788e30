"""Families, priors, losses and structures written as text. The text is parsed, never evaluated."""

from __future__ import annotations

import ast
import dataclasses
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..copulas import Copula
from ..data.designs import DESIGNS, DesignLike
from ..errors import DataWarning, InputError, unknown_name, warn
from ..family import Family, declared_families, is_built_in
from ..inference.bayes import EntropyLoss, LinexLoss, SquaredLoss, UniformRate
from ..inference.bayes.losses import Loss
from ..marginals import Fixed, Marginal
from ..marginals.scipy_adapter import SCIPY_PREFIX, not_a_marginal, scipy_family
from ..models.structures import Parallel, PathSets, Series, SOutOfK, Structure

_MAX_LENGTH = 200_000
_MOMENTS = ("mean", "sd", "cv")
_WORDS = {"none": None, "true": True, "false": False, "inf": math.inf}

# Families that a plug-in module holds under names of its own, such as an adapted scipy distribution.
Named = Mapping[str, Family]


def _key(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).lower()


def parse_call(text: str) -> tuple[str, list[Any], dict[str, Any]]:
    """``name(1, key=2)`` as its name, arguments and keywords. Values are numbers, words or lists of them."""
    trouble = InputError(
        f'Cannot read {text!r:.80}. Write a name, with any values as plain numbers, as in "weibull(shape=2, scale=10)".'
    )
    parts = re.fullmatch(r"([^\W\d][\w. -]*+)\s*+(\(.*\))?", text.strip(), re.DOTALL)
    if not parts or len(text) >= _MAX_LENGTH:
        raise trouble

    def literal(node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return _WORDS.get(node.id.lower(), node.id)
        if isinstance(node, ast.List | ast.Tuple):
            return [literal(item) for item in node.elts]
        if isinstance(node, ast.Constant):
            is_huge = isinstance(node.value, int) and node.value > 2**53
            return float(node.value) if is_huge else node.value  # type: ignore[arg-type]
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            return literal(node.operand) * (-1.0 if isinstance(node.op, ast.USub) else 1.0)
        raise trouble

    try:
        call = ast.parse("f" + (parts[2] or "()"), mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise trouble
        keywords = {str(item.arg).lower(): literal(item.value) for item in call.keywords}
        if len(keywords) < len(call.keywords) or "self" in keywords:
            raise trouble
        return parts[1].strip(), [literal(item) for item in call.args], keywords
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        raise trouble from None


def _choose(kind: str, name: str, options: Mapping[str, Any]) -> Any:
    found = {_key(option): value for option, value in options.items()}
    if _key(name) not in found:
        raise InputError(unknown_name(kind, name.lower(), [option.lower() for option in options]))
    return found[_key(name)]


def _families(kind: type[Family], named: Named) -> dict[str, Any]:
    """Classes and templates by name. A user's own wins over a built-in, which may have taken its name later."""
    classes = declared_families(kind)
    found: dict[str, Any] = {name: cls for cls in classes if is_built_in(cls) for name in (cls.__name__, *cls._aliases)}
    taken = set(map(_key, found))
    own: dict[str, Any] = {cls.__name__: cls for cls in classes if not is_built_in(cls)}
    for name, family in named.items():
        # A variable such as weibull = Weibull(2, 5) must not fix the parameters of every "weibull".
        is_mere_member = _key(name) in taken and is_built_in(type(family)) and not family._adapted
        if isinstance(family, kind) and not is_mere_member:
            own[name] = family
    replaced = set(map(_key, own))
    return {name: cls for name, cls in found.items() if _key(name) not in replaced} | own


def _find(kind: type[Family], label: str, name: str, named: Named, extra: Mapping[str, Callable[..., Any]]) -> Any:
    if kind is Marginal and name.lower().startswith(SCIPY_PREFIX):
        return scipy_family(name.rpartition(".")[2])
    options = _families(kind, named) | dict(extra)
    if kind is Marginal and _key(name) not in map(_key, options):
        for copula in declared_families(Copula):
            if copula._namesake and _key(copula.__name__) == _key(name):
                raise not_a_marginal(copula)
    return _choose(label, name, options)


def _build(kind: type[Family], label: str, text: str, named: Named, extra: Mapping[str, Callable[..., Any]]) -> Any:
    name, args, keywords = parse_call(text)
    lists = [value for value in (*args, *keywords.values()) if isinstance(value, list)]
    if any(isinstance(item, list) for value in lists for item in value):
        raise InputError(f"{text!r:.80} has a list within a list. Give each parameter a number.")
    family = _find(kind, label, name, named, extra)
    if family in extra.values():
        return family(*args, **keywords)
    spelled = {parameter.lower(): parameter for parameter in family._parameters}
    tau = keywords.pop("tau", None) if kind is Copula and "tau" not in spelled else None
    by_moments = kind is Marginal and any(key in keywords and key not in spelled for key in _MOMENTS)
    moments = {key: keywords.pop(key) for key in _MOMENTS if by_moments and key in keywords}
    values = {spelled.get(key, key): value for key, value in keywords.items()}
    if isinstance(family, Family):
        values = dict(list(family.params.items())[len(args) :]) | values
        family = type(family)
    member = family(*args, **values)
    if moments:
        if "mean" not in moments:
            raise InputError(f'{text!r:.80} needs a mean too, by name, as in "weibull(mean=500, cv=0.1)".')
        return member.from_moments(**moments)
    if kind is Marginal and args and not (member.batch_shape or member.unknown) and member._looks_like_moments():
        first, second, *_ = member.params.values()
        warn(
            f"{text!r:.80} is read as {member._describe(6)}, whose median is {member.ppf(0.5):.3g}. For a mean "
            f'and an sd, write "{name}(mean={first:g}, sd={second:g})". Naming the parameters silences this.',
            DataWarning,
        )
    if tau is not None and next(iter(member.params.values()), None) is not None:
        raise InputError(f"{text!r:.80} gives both tau and the parameter that tau sets. Give one of them.")
    return member if tau is None else member.from_tau(tau)


def parse_marginal(text: str, named: Named) -> Any:
    return _build(Marginal, "marginal", text, named, {})


def parse_side(text: str, named: Named) -> Any:
    """The marginal of a strength or a stress, for which a plain number is a fixed value."""
    try:
        value = float(text)
    except ValueError:
        return parse_marginal(text, named)
    return Fixed(value)


def parse_copula(text: str, named: Named) -> Any:
    return _build(Copula, "copula", text, named, {})


def parse_prior(text: str, named: Named) -> tuple[str, Any]:
    """``strength.shape=gamma(1, 2)`` as the parameter's name and its prior."""
    parts = re.fullmatch(r"\s*([\w.]+)\s*[=~:](.+)", text, re.DOTALL)
    if not parts:
        raise InputError(f'Cannot read the prior {text!r:.80}. Write it as in "strength.shape=gamma(shape=1, rate=2)".')
    return parts[1], _build(Marginal, "prior", parts[2], named, {"UniformRate": UniformRate})


def parse_loss(text: str) -> Loss:
    name, args, keywords = parse_call(text)
    losses = {"squared": SquaredLoss, "entropy": EntropyLoss, "linex": LinexLoss}
    loss = _choose("loss", re.sub("(?i)loss$", "", name), losses)
    if loss is SquaredLoss and (args or keywords):
        raise InputError("The squared loss takes no values.")
    return loss(*args, **keywords)


def parse_design(texts: Sequence[str]) -> DesignLike:
    """Texts such as strength=typeii(8), censored-at-stress or none, as a ``design`` argument."""
    if [text.strip().lower() for text in texts] == ["none"]:
        return {}
    designs = {}
    for text in texts:
        role, call = re.fullmatch(r"(?:\s*(\w+)\s*=)?(.*)", text, re.DOTALL).groups()  # type: ignore[union-attr]
        name, args, keywords = parse_call(call)
        design = _choose("design", name, DESIGNS | {"Type1": DESIGNS["TypeI"], "Type2": DESIGNS["TypeII"]})
        try:
            designs[role] = design(*args, **keywords)
        except TypeError:
            wanted = ", ".join(field.name for field in dataclasses.fields(design))
            raise InputError(
                f"Cannot read the design {text!r:.80}. Write it as {design.__name__}({wanted}), "
                "with any list in square brackets, as in progressive([0, 3, 5])."
            ) from None
    if len(designs) < len(texts) or (None in designs and len(texts) > 1):
        raise InputError('Give one design, or one for each role, as in "strength=typeii(8)" and "stress=typei(50)".')
    return designs.get(None, designs or None)


def parse_structure(text: str, columns: int = 1) -> Structure:
    """Text such as 2-of-5, series(3) or paths([[0, 1], [0, 2]]). A bare series or parallel spans the ``columns``."""
    if counts := re.fullmatch(r"\s*(\d{1,9})[-\s]*(?:out[-\s]*of|of|oo|/)[-\s]*(\d{1,9})\s*", text, re.IGNORECASE):
        return SOutOfK(int(counts[1]), int(counts[2]))
    if text.strip()[:1].isdigit():
        raise InputError(f'Cannot read the structure {text!r:.80}. Write it as in "2-of-5" or "series(3)".')
    name, args, keywords = parse_call(text)
    options = {"s-out-of-k": SOutOfK, "series": Series, "parallel": Parallel, "paths": PathSets, "pathsets": PathSets}
    structure = _choose('structure (or write one as in "2-of-5")', name, options)
    if structure in (Series, Parallel) and not (args or keywords) and columns > 1:
        args = [columns]
    return structure(*args, **keywords)
