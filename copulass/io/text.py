"""Families, priors, losses and structures written as text. The text is parsed, never evaluated."""

from __future__ import annotations

import ast
import contextlib
import dataclasses
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..copulas import Copula
from ..data import ROLES
from ..data.designs import DESIGNS, DesignLike
from ..errors import DataWarning, InputError, unknown_name, warn
from ..estimates.quantity import QuantityLike
from ..families.family import Family, declared_families, is_built_in
from ..families.scipy_adapter import SCIPY_PREFIX, not_a_marginal, scipy_family
from ..inference.bayes.losses import EntropyLoss, LinexLoss, Loss, SquaredLoss
from ..inference.bayes.priors import UniformRate
from ..marginals import Fixed, Marginal
from ..models.structures import Parallel, PathSets, Series, SOutOfK, Structure

_MAX_LENGTH = 200_000
_MOMENTS = ("mean", "sd", "cv")
_WORDS = {"none": None, "true": True, "false": False, "inf": math.inf}

# Families that a plug-in module holds under names of its own, such as an adapted scipy distribution.
Named = Mapping[str, Family]


def _key(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).lower()


class Call(NamedTuple):
    """A name with its arguments and keywords, each a number, a word, a list of them or another call."""

    name: str
    args: list[Any]
    keywords: dict[str, Any]


def parse_call(text: str, nested: bool = False) -> Call:
    """Return the parts of text such as ``name(1, key=2)``. Only if ``nested`` may a value be a call itself.

    The text is parsed, and never run.
    """
    parts = re.fullmatch(r"([^\W\d][\w. -]*+)\s*+(\(.*\))?", text.strip(), re.DOTALL)
    with contextlib.suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        if parts and len(text) < _MAX_LENGTH:
            call = ast.parse("f" + (parts[2] or "()"), mode="eval").body
            if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
                return _call(parts[1].strip(), call, nested)
    raise InputError(
        f'Cannot read {text!r:.80}. Write a name, with any values as plain numbers, as in "weibull(shape=2, scale=10)".'
    )


def _call(name: str, call: ast.Call, nested: bool) -> Call:
    keywords = {str(item.arg).lower(): _literal(item.value, nested) for item in call.keywords}
    if len(keywords) < len(call.keywords) or "self" in keywords:
        raise ValueError("A keyword is repeated or reserved.")
    return Call(name, [_literal(item, nested) for item in call.args], keywords)


def _literal(node: ast.expr, nested: bool) -> Any:
    """Return the number, word, list or call that an argument spells."""
    if isinstance(node, ast.Name):
        return _WORDS.get(node.id.lower(), node.id)
    if isinstance(node, ast.List | ast.Tuple):
        return [_literal(item, nested) for item in node.elts]
    if isinstance(node, ast.Constant):
        is_huge = isinstance(node.value, int) and node.value > 2**53
        return float(node.value) if is_huge else node.value  # type: ignore[arg-type]
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        return _literal(node.operand, nested) * (-1.0 if isinstance(node.op, ast.USub) else 1.0)
    if not nested:
        raise ValueError("An argument is no plain value.")
    return _call(_dotted_name(node.func), node, nested) if isinstance(node, ast.Call) else _dotted_name(node)


def _dotted_name(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted_name(node.value)}.{node.attr}"
    if isinstance(node, ast.Name):
        return node.id
    raise ValueError("An expression stands where a name belongs.")


def _choose(kind: str, name: str, options: Mapping[str, Any]) -> Any:
    found = {_key(option): value for option, value in options.items()}
    if _key(name) not in found:
        raise InputError(unknown_name(kind, name.lower(), [option.lower() for option in options]))
    return found[_key(name)]


def _families(kind: type[Family], named: Named) -> dict[str, Any]:
    """Return the classes and templates by name.

    A user's own wins over a built-in, which may have taken its name later.
    """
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


def own_families(kind: type[Family], named: Named) -> list[str]:
    """Return the names under which a user's classes and adapted templates are offered."""
    return [
        name.lower()
        for name, family in _families(kind, named).items()
        if (not is_built_in(family) if isinstance(family, type) else family.unknown)
    ]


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
    """Return the family that text names, with any parts built in turn. ``extra`` has other names that it may use."""

    def built(call: Call, extra: Mapping[str, Callable[..., Any]]) -> Any:
        """Return the family of one call, which may be a part of another."""
        family = _find(kind, label, call.name, named, extra)
        part_names = list(getattr(family, "_declared_parts", ()))

        def value(given: Any, is_part: bool) -> Any:
            if is_part and isinstance(given, Call | str):
                return built(given if isinstance(given, Call) else Call(given, [], {}), {})
            items = given if isinstance(given, list) else [given]
            if any(isinstance(item, list | Call) for item in items):
                raise InputError(f"{text!r:.80} has a list or a family where a number belongs. Give it a number.")
            return given

        args = [value(given, index < len(part_names)) for index, given in enumerate(call.args)]
        keywords = {key: value(given, key in part_names) for key, given in call.keywords.items()}
        if family in extra.values():
            return family(*args, **keywords)
        return _member(kind, family, Call(call.name, args, keywords), text)

    return built(parse_call(text, nested=True), extra)


def _member(kind: type[Family], family: Any, call: Call, text: str) -> Any:
    """Return the member of a class or a named template that a call gives by parameters, moments or tau."""
    name, args, keywords = call
    spelled = {parameter.lower(): parameter for parameter in family._parameters}
    tau = keywords.pop("tau", None) if kind is Copula and "tau" not in spelled else None
    rho = keywords.pop("spearman", None) if kind is Copula and "spearman" not in spelled else None
    by_moments = kind is Marginal and any(key in keywords and key not in spelled for key in _MOMENTS)
    moments = {key: keywords.pop(key) for key in _MOMENTS if by_moments and key in keywords}
    values = {spelled.get(key, key): value for key, value in keywords.items()}
    if isinstance(family, Family):
        values = dict(list((family._parts | family._own_values).items())[len(args) :]) | values
        family = type(family)
    member = family(*args, **values)
    if moments:
        if "mean" not in moments:
            raise InputError(f'{text!r:.80} needs a mean too, by name, as in "weibull(mean=500, cv=0.1)".')
        return member.from_moments(**moments)
    if kind is Marginal and args:
        _warn_if_meant_as_moments(member, name, text)
    return member if tau is None and rho is None else _with_concordance(member, tau, rho, text)


def _warn_if_meant_as_moments(member: Any, name: str, text: str) -> None:
    """Warn if a marginal's unnamed parameters look like a mean and an sd."""
    if not (member.batch_shape or member.unknown) and member._looks_like_moments():
        first, second, *_ = member.params.values()
        warn(
            f"{text!r:.80} is read as {member._describe(6)}, whose median is {member.ppf(0.5):.3g}. For a mean "
            f'and an sd, write "{name}(mean={first:g}, sd={second:g})". Naming the parameters silences this.',
            DataWarning,
        )


def _with_concordance(member: Any, tau: Any, rho: Any, text: str) -> Any:
    """Return the copula that has this Kendall's tau or Spearman's rho, of which only one may be given."""
    if next(iter(member.params.values()), None) is not None or None not in (tau, rho):
        raise InputError(f"{text!r:.80} gives both tau and the parameter that tau sets, or spearman. Give one of them.")
    return member.from_tau(tau) if rho is None else member.from_spearman(rho)


def parse_marginal(text: str, named: Named) -> Any:
    return _build(Marginal, "marginal", text, named, {})


def parse_side(text: str, named: Named) -> Any:
    """Return the marginal of a strength or a stress, for which a plain number is a fixed value."""
    try:
        value = float(text)
    except ValueError:
        return parse_marginal(text, named)
    return Fixed(value)


def parse_copula(text: str, named: Named) -> Any:
    return _build(Copula, "copula", text, named, {})


def split_prior(text: str) -> tuple[str, str]:
    """Return the parameter's name and the text of its prior, from ``strength.shape=gamma(1, 2)``."""
    parts = re.fullmatch(r"\s*([\w.]+)\s*[=~:](.+)", text, re.DOTALL)
    if not parts:
        raise InputError(f'Cannot read the prior {text!r:.80}. Write it as in "strength.shape=gamma(shape=1, rate=2)".')
    return parts[1], parts[2]


def parse_prior(text: str, named: Named) -> tuple[str, Any]:
    """Return the parameter's name and its prior, from ``strength.shape=gamma(1, 2)``."""
    name, prior = split_prior(text)
    return name, _build(Marginal, "prior", prior, named, {"UniformRate": UniformRate})


def parse_loss(text: str) -> Loss:
    name, args, keywords = parse_call(text)
    losses = {"squared": SquaredLoss, "entropy": EntropyLoss, "linex": LinexLoss}
    loss = _choose("loss", re.sub("(?i)loss$", "", name), losses)
    if loss is SquaredLoss and (args or keywords):
        raise InputError("The squared loss takes no values.")
    return loss(*args, **keywords)


def parse_design(texts: Sequence[str]) -> DesignLike:
    """Return the ``design`` argument for texts such as strength=typeii(8), censored-at-stress or none."""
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


def parse_structure(text: str, columns: int = 1, *, allows_one: bool = False) -> Structure:
    """Return the structure for text such as 2-of-5, series(3) or paths([[0, 1], [0, 2]]).

    A bare series or parallel spans the ``columns``.
    """
    if counts := re.fullmatch(r"\s*(\d{1,9})[-\s]*(?:out[-\s]*of|of|oo|/)[-\s]*(\d{1,9})\s*", text, re.IGNORECASE):
        return SOutOfK(int(counts[1]), int(counts[2]))
    if text.strip()[:1].isdigit():
        raise InputError(f'Cannot read the structure {text!r:.80}. Write it as in "2-of-5" or "series(3)".')
    name, args, keywords = parse_call(text)
    options = {"s-out-of-k": SOutOfK, "series": Series, "parallel": Parallel, "paths": PathSets, "pathsets": PathSets}
    structure = _choose('structure (or write one as in "2-of-5")', name, options)
    if structure in (Series, Parallel) and not (args or keywords):
        if columns < 2 and not allows_one:
            raise InputError(f'Say how many components the structure has, as in "{name.lower()}(3)".')
        args = [columns]
    return structure(*args, **keywords)


def parse_quantity(text: str, estimated: Collection[str]) -> QuantityLike:
    """Return the quantity for a parameter's name, tau, or text such as strength.ppf(0.01) or stress.mean."""
    if text.strip() in estimated:
        return text.strip()
    name, args, keywords = parse_call(text)
    role, _, what = name.lower().partition(".")
    is_one_number = len(args) == 1 and isinstance(args[0], int | float) and not keywords
    if role in ROLES and what in ("ppf", "isf", "cdf", "sf") and is_one_number:
        return lambda model: getattr(getattr(model, role), what)(args[0])
    if not (args or keywords):
        if role in ROLES and what in _MOMENTS:
            return lambda model: getattr(getattr(model, role).moments(), what)
        if name.lower() in ("tau", "copula.tau"):
            return lambda model: model.copula.kendall_tau()
        if role in ROLES and what == "rate":
            return name.lower()
    others = [f"{role}.{what}" for role in ROLES for what in (*_MOMENTS, "ppf(P)", "isf(P)", "cdf(X)", "sf(X)")]
    raise InputError(unknown_name("quantity", text, [*estimated, *others, "tau", "a-basis", "b-basis"]))


def parse_wear(text: str) -> Callable[[Any], Any]:
    """Return the function that gives the share of the strength that is left for load i.

    The text is linear(rate), exponential(rate) or power(rate, exponent).
    """
    name, args, keywords = parse_call(text)
    laws: dict[str, Any] = {
        "linear": lambda i, rate: np.maximum(1 - rate * i, 0),
        "exponential": lambda i, rate: np.exp(-rate * i),
        "power": lambda i, rate, exponent: np.maximum(1 - rate * i ** float(exponent), 0),
    }
    law = _choose("law of wear", name, laws)
    try:
        float(law(np.float64(1), *args, **keywords))
    except (TypeError, ValueError):
        raise InputError(
            f'Cannot read the wear {text!r:.80}. Write "linear(RATE)", "exponential(RATE)" or "power(RATE, EXPONENT)".'
        ) from None
    return lambda i: law(i, *args, **keywords)
