"""Families made from families.

A part's parameters count as the whole's own, under names such as ``first.shape``. So whatever
estimates, batches or saves a family need not know of parts.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import ArgumentError, InputError
from ..numerics.arrays import Array, quiet
from ..numerics.domain import Domain
from ..numerics.rank import Rank
from .copula import Copula, as_copula
from .family import Family, Parameter
from .marginal import Marginal, Split
from .scipy_adapter import as_marginal

MAX_PARAMETERS, MAX_DEPTH = 200, 20


class Part:
    """Declares a family that another is made from. ``convert`` checks what is given for it."""

    def __init__(self, convert: Callable[[Any], Family]) -> None:
        self.convert = convert

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, whole: Any, owner: type | None = None) -> Any:
        if whole is None:
            return self
        template = whole._templates[self.name]
        return template._with(**{name: whole.__dict__[f"{self.name}.{name}"] for name in template._parameters})


class _Composite(Family):
    _declared_parts: ClassVar[dict[str, Part]] = {}
    # Each part as it was given. Its present values are in the whole's own dictionary.
    _templates: dict[str, Family]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._declared_parts = cls._declared_parts | {name: p for name, p in vars(cls).items() if isinstance(p, Part)}
        parts = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in cls._declared_parts]
        cls.__signature__ = inspect.Signature([*parts, *cls.__signature__.parameters.values()])

    @quiet
    def __init__(self, *args: object, **values: object) -> None:
        owner, names = type(self).__name__, list(self.__signature__.parameters)
        if len(args) > len(names) or values.keys() & set(names[: len(args)]):
            raise ArgumentError(f"{owner} takes each of these once: {', '.join(names)}.")
        given: dict[str, Any] = dict(zip(names, args, strict=False)) | values
        for name in (name for name in self._declared_parts if given.get(name) is None):
            raise ArgumentError(
                f"{owner} is made from a family, and lacks its {name}. Write {owner}({', '.join(names)})."
            )
        self._adopt({name: part.convert(given.pop(name)) for name, part in self._declared_parts.items()})
        if len(self._parameters) > MAX_PARAMETERS or self._depth > MAX_DEPTH:
            raise InputError(f"A family can have {MAX_PARAMETERS} parameters, and parts {MAX_DEPTH} deep. Use fewer.")
        super().__init__(**({name: value for name, value in self.__dict__.items() if "." in name} | given))

    @classmethod
    def _of(cls, *parts: Family, **values: Any) -> Self:
        """Return a composite as the constructor does but without its checks, for inner loops."""
        whole = object.__new__(cls)
        whole._adopt(dict(zip(cls._declared_parts, parts, strict=True)))
        whole.__dict__.update(values)
        return whole

    def _adopt(self, parts: dict[str, Family]) -> None:
        nested: dict[str, Any] = {}
        for prefix, part in parts.items():
            nested |= {f"{prefix}.{name}": spec for name, spec in part._parameters.items()}
            self.__dict__.update({f"{prefix}.{name}": value for name, value in part._values.items()})
        self.__dict__.update(_templates=parts, _parameters=nested | type(self)._parameters)

    @property
    def _depth(self) -> int:
        return 1 + max(getattr(part, "_depth", 0) for part in self._templates.values())

    @property
    def _parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._declared_parts}

    def _with_parts(self, **parts: Family) -> Self:
        return self._of(*(self._parts | parts).values(), **self._own_values)

    def _convert(self, name: str, spec: Any, value: Any) -> Any:
        return value if "." in name else super()._convert(name, spec, value)  # A part has checked its own.

    def _check_range(self, name: str, value: Any) -> None:
        if "." not in name:
            super()._check_range(name, value)

    def _domain(self, name: str) -> Domain:
        part, _, rest = name.partition(".")
        return getattr(self, part)._domain(rest) if rest else super()._domain(name)

    def _owner(self, name: str) -> Any:
        part, _, rest = name.partition(".")
        return getattr(self, part)._owner(rest) if rest else self

    def replace(self, **values: object) -> Self:
        """A copy with some parts or parameters changed, by names such as ``first`` or ``"first.shape"``.

        Parameters
        ----------
        **values
            A family for a part, or a value for a parameter. None makes a parameter unknown.

        Returns
        -------
        Marginal or Copula
            Of the same family.

        Raises
        ------
        InputError
            If a name is neither a part's nor a parameter's, or a value is outside its range.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.MaximumOf(cs.Normal(0, 1), n=3).replace(n=5, **{"family.sd": 2})
        MaximumOf(Normal(mean=0, sd=2), n=5)
        """
        changed: dict[str, Any] = self._parts | self._own_values
        changed |= {name: value for name, value in values.items() if "." not in name}
        for prefix, part in self._declared_parts.items():
            inner: dict[str, Any] = {name: values[name] for name in values if name.startswith(prefix + ".")}
            changed[prefix] = part.convert(changed[prefix]).replace(
                **{name.partition(".")[2]: value for name, value in inner.items()}
            )
        strays = {name: value for name, value in values.items() if name.partition(".")[0] not in self._declared_parts}
        return type(self)(**(changed | strays))

    def _in_order(self, template: Any) -> Self:
        return self._with_parts(**{name: part._in_order(getattr(template, name)) for name, part in self._parts.items()})

    def _arguments(self, digits: int | None) -> list[str]:
        return [part._describe(digits) for part in self._parts.values()] + super()._arguments(digits)

    def _key(self) -> tuple[Any, ...]:
        return *super()._key(), self._kind

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self._parts.values(), *self._own_values.values())


class _Mixing(_Composite):
    weight = Parameter(at_least=0, at_most=1)

    def _position(self, part: Any) -> Array:
        """Return the number that two parts of one family are ordered by."""
        raise NotImplementedError

    def _mean_of(self, first: Array, second: Array) -> Array:
        return self.weight * first + (1 - self.weight) * second

    def _log_mean_of(self, log_first: Array, log_second: Array) -> Array:
        first = np.where(self.weight > 0, np.log(self.weight) + log_first, -np.inf)
        return np.logaddexp(first, np.where(self.weight < 1, np.log1p(-self.weight) + log_second, -np.inf))

    def _in_order(self, template: Any) -> Self:
        ordered = super()._in_order(template)
        can_swap = template.first == template.second and (template.weight is None or template.weight == 0.5)
        if not (can_swap and template.first.unknown):
            return ordered
        first, second = ordered._parts.values()
        swap = self._position(first) > self._position(second)
        values = {"weight": np.where(swap, 1 - self.weight, self.weight)} if template.weight is None else {}
        for name in template.first.unknown:
            one, other = getattr(first, name), getattr(second, name)
            values[f"first.{name}"], values[f"second.{name}"] = np.where(swap, other, one), np.where(swap, one, other)
        return ordered._with(**values)


def _varying(given: Any) -> Marginal:
    family = as_marginal(given)
    if family._fixed_value() is not None:
        raise InputError(f"{family!r} does not vary, so no family can be made from it. Use a narrow Normal.")
    return family


def marginal_part() -> Part:
    return Part(_varying)


class _MadeFromOne(_Composite, Marginal):
    family = marginal_part()

    @property
    def _is_discrete(self) -> bool:
        return self._templates["family"]._is_discrete  # type: ignore[attr-defined]

    def _levels(self) -> Array:
        return self.family._levels()

    def _why_irregular(self) -> str | None:
        return self.family._why_irregular()

    def _splits(self, x: Array) -> list[Split]:
        return [Split({"family": x}, {})]


class _MadeFromCopulas(_Composite, Copula):
    """A subclass writes ``_given_strength`` beside ``_conditional``, from those of its parts."""

    @property
    def independent_at(self) -> Mapping[str, float] | None:  # type: ignore[override]
        """The parameter values that make every part independence, if each has any."""
        parts = {name: part.independent_at for name, part in self._parts.items()}
        if None in parts.values():
            return None
        return {f"{name}.{inner}": value for name, values in parts.items() for inner, value in values.items()}

    def _is_numerical(self) -> bool:
        return any(part._is_numerical() for part in self._parts.values())

    def _has_density(self) -> bool:
        return all(part._has_density() for part in self._parts.values())

    def _has_slow_conditional(self) -> bool:
        return any(part._has_slow_conditional() for part in self._parts.values())

    def _may_be_singular(self) -> bool:
        return any(part._may_be_singular() for part in self._parts.values())

    def _is_singular(self) -> bool:
        return any(part._is_singular() for part in self._parts.values())

    def _require_numbers(self) -> None:
        for part in self._parts.values():
            part._require_numbers()

    def _transposed(self) -> Copula:
        return _Swapped._of(self)


class _Swapped(_MadeFromCopulas):
    copula = Part(as_copula)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        return self.copula._given_strength(u, v)


def mixed(weight: Rank, one: Rank, other: Rank) -> Rank:
    """Return the first of two probabilities with a chance of ``weight``, and else the other."""
    return Rank(
        p=lambda: (weight.p * one.p + weight.q * other.p).clip(0, 1),
        q=lambda: (weight.p * one.q + weight.q * other.q).clip(0, 1),
        error=weight.p * one.error + weight.q * other.error,
    )
