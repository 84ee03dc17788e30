"""Parameter declarations, and what marginals and copulas have in common."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ArgumentError, InputError, check_choice, unknown_name
from ..numerics.arrays import Array, Floats, as_floats, quiet
from ..numerics.domain import Domain

PARAMETER_ROLES = ("location", "scale", "rate", "shape")
# Positions along each unknown's range at which a template is tried.
_POSITIONS = ((0.45, 0.8, 0.25, 0.6), (-0.5, 0.3, -0.35, 1.0), (1.3, -0.4, 0.9, -0.2))


class Parameter:
    """Declares a parameter of a family, with its range.

    Validation, the optimiser's coordinates and the conformance checks all follow from it.

    Parameters
    ----------
    above, at_least, below, at_most : float, optional
        The open or closed ends of the range. Without any, the parameter is any real number.
    default : float, optional
        A parameter with a default is known unless it is passed as None.
    choices : sequence of int, optional
        The only values allowed. Such a parameter is a setting, and is never estimated.
    role : {"location", "scale", "rate", "shape"}, optional
        For a marginal: whether the parameter shifts the distribution, multiplies it, divides it, or does none of
        these. A scale that can be any real number is the logarithm of one. Without a role, the quantiles show it.

    Raises
    ------
    InputError
        If an end is given twice, the lower end is not below the upper, or the role is not one of those.

    Examples
    --------
    >>> import copulass as cs
    >>> class SquareLaw(cs.Weibull):
    ...     shape = cs.Parameter(above=0, default=2)
    >>> SquareLaw().unknown
    ('scale',)
    """

    #: Whether it describes the set-up, so that a study takes it as known though it has no default.
    _is_given = False
    role: str | None = None

    def __init__(
        self,
        *,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
        default: float | None = None,
        choices: Sequence[int] = (),
        role: str | None = None,
    ) -> None:
        if None not in (above, at_least) or None not in (below, at_most):
            raise InputError("A Parameter takes one of above and at_least, and one of below and at_most.")
        low, high = (above if at_least is None else at_least), (below if at_most is None else at_most)
        if low is not None and high is not None and not low < high:
            raise InputError(f"A Parameter's lower end must be below its upper end, not {low} and {high}.")
        low, high = (None if end is None or np.isinf(end) else end for end in (low, high))
        self.domain = Domain(low, high, None not in (low, at_least), None not in (high, at_most))
        self.default = default
        self.choices = tuple(choices)
        self.role = None if role is None else check_choice("role of a Parameter", role, PARAMETER_ROLES)

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self  # An instance holds the value in its own dictionary, which Python reads first.


class Family:
    """An immutable member, batch of members or template of a parametric family."""

    _parameters: ClassVar[dict[str, Parameter]] = {}
    _aliases: ClassVar[tuple[str, ...]] = ()
    # Set by an adapter, whose classes are made at run time and named for what they wrap.
    _adapted: ClassVar[bool] = False
    # Parameters that a built-in gained after its release. They stay last, so a subclass's own keep their positions.
    _trailing: ClassVar[tuple[str, ...]] = ()
    # For a copula, the marginal that goes by the same name elsewhere.
    _namesake: ClassVar[str] = ""
    _declared: ClassVar[list[type[Family]]] = []
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls) -> None:
        own = {name: value for name, value in vars(cls).items() if isinstance(value, Parameter)}
        for name in own:
            if any(callable(found) or isinstance(found, property) for found in _inherited(cls, name)):
                raise InputError(f"{cls.__name__} cannot name a parameter {name!r}: a method has that name.")
        if any(isinstance(value, functools.cached_property) for value in vars(cls).values()):
            raise InputError(f"{cls.__name__} cannot cache a property, which would go stale in a fit. Use @property.")
        trailing = {name: spec for name, spec in cls._parameters.items() if name in cls._trailing and name not in own}
        leading = {name: spec for name, spec in cls._parameters.items() if name not in cls._trailing}
        cls._parameters = leading | own | trailing
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        cls.__signature__ = inspect.Signature(
            [inspect.Parameter(name, kind, default=spec.default) for name, spec in cls._parameters.items()]
        )
        Family._declared.append(cls)

    @quiet
    def __init__(self, *args: ArrayLike | None, **values: ArrayLike | None) -> None:
        owner, names = type(self).__name__, list(self._parameters)
        if len(args) > len(names) or values.keys() & set(names[: len(args)]):
            raise ArgumentError(f"{owner} takes each of these once: {', '.join(names) or '(no parameters)'}.")
        for name in values.keys() - set(names):
            raise ArgumentError(f"{owner}: {unknown_name('parameter', name, names)}")
        values = dict(zip(names, args, strict=False)) | values
        for name, spec in self._parameters.items():
            self.__dict__[name] = self._convert(name, spec, values.get(name, spec.default))
        try:
            self.batch_shape  # noqa: B018
        except ValueError:
            shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in self._values.items())
            raise InputError(f"The parameters of {owner} do not broadcast together: {shapes}.") from None
        for name, value in reversed(self._values.items()):  # A range may depend on later parameters.
            if value is not None:
                self._check_range(name, value)
        self._check_formulas()

    def _convert(self, name: str, spec: Parameter, value: Any) -> Any:
        label = f"{type(self).__name__}'s {name}"
        if spec.choices:
            if np.ndim(value) or value not in spec.choices:
                raise InputError(f"{label} must be one of {', '.join(map(str, spec.choices))}, not {value!r}.")
            return int(value)
        if value is None:
            return None
        array = as_floats(label, value)
        if array.ndim == 0:
            return Number(array)
        array = array.copy()
        array.flags.writeable = False
        return array

    def _check_range(self, name: str, value: Array) -> None:
        domain = self._domain(name)
        outside = ~domain.contains(value)
        if outside.any():
            low, high, bad = (
                None if part is None else np.broadcast_to(part, outside.shape)[outside][0]
                for part in (domain.low, domain.high, value)
            )
            raise InputError(
                f"{type(self).__name__}'s {name} must lie in {domain._replace(low=low, high=high)}, "
                f"not {bad:.10g}. Give a value in that range, or leave it out to have it estimated."
            )

    def _check_formulas(self) -> None:
        """Refuse a class that lacks the formulas it needs."""

    def _domain(self, name: str) -> Domain:
        """Return the range of a parameter. Override it where that depends on parameters declared after it."""
        return self._parameters[name].domain

    @property
    def params(self) -> dict[str, Floats | None]:
        """Every parameter by name; an unknown one is None."""
        return {**self._values}

    @property
    def _values(self) -> dict[str, Array]:
        return {name: self.__dict__[name] for name in self._parameters}

    @property
    def _own_values(self) -> dict[str, Array]:
        """The values of its own parameters, without those of its parts."""
        return {name: self.__dict__[name] for name in type(self)._parameters}

    @property
    def _parts(self) -> dict[str, Any]:
        """The families that this one is made from."""
        return {}

    @property
    def _kind(self) -> tuple[Any, ...]:
        """What two families share if their parameters mean the same: their classes and their settings."""
        settings = (self.__dict__[name] for name, spec in type(self)._parameters.items() if spec.choices)
        return type(self), *settings, *(part._kind for part in self._parts.values())

    def _owner(self, name: str) -> Self:
        """Return the family or the part that declares a parameter."""
        return self

    def _in_order(self, template: Any) -> Self:
        """Return this distribution with any parts that a fit of ``template`` cannot tell apart in a fixed order."""
        return self

    @property
    def unknown(self) -> tuple[str, ...]:
        """The names of the parameters that are still to be estimated."""
        return tuple([name for name in self._parameters if self.__dict__[name] is None])

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape that the parameters broadcast to; () for a single member."""
        shapes = [value.shape for value in self.__dict__.values() if isinstance(value, np.ndarray)]
        return np.broadcast_shapes(*shapes) if shapes else ()

    def replace(self, **values: ArrayLike | None) -> Self:
        """A copy with some parameters changed. None makes one unknown.

        Parameters
        ----------
        **values
            New values, by the parameters' names.

        Returns
        -------
        Marginal or Copula
            Of the same family.

        Raises
        ------
        InputError
            If a name is not a parameter's, or a value is outside its range.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Weibull(2, 10).replace(scale=20), cs.Clayton(2).replace(theta=None).unknown
        (Weibull(shape=2, scale=20), ('theta',))
        """
        return type(self)(**(self._values | values))

    def _with(self, **values: Any) -> Self:
        """Return what ``replace`` does, but without its checks, for inner loops."""
        clone = object.__new__(type(self))
        clone.__dict__.update(self.__dict__, **values)
        return clone

    def _map(self, rearrange: Callable[[Array], Floats]) -> Self:
        """Return the batch with its array parameters indexed, reshaped or broadcast."""
        arrays = {name: v for name, v in self.__dict__.items() if isinstance(v, np.ndarray) and v.ndim}
        return self._with(**{name: rearrange(v) for name, v in arrays.items()}) if arrays else self

    def _flat(self, shape: tuple[int, ...]) -> Self:
        """Return the batch broadcast to ``shape`` and laid out in one row."""
        return self._map(lambda value: np.broadcast_to(value, shape).ravel())

    def _typical(self) -> list[Self]:
        """Return a few members of a template, spread over the ranges of its unknowns. A member gives itself."""
        members = []
        for positions in _POSITIONS if self.unknown else _POSITIONS[:1]:
            member = self
            for index, name in reversed(list(enumerate(self.unknown))):
                position = np.float64(positions[index % len(positions)])
                member = member._with(**{name: member._domain(name).spread(position)})
            members.append(member)
        return members

    def _require_known(self) -> None:
        if unknown := self.unknown:
            raise InputError(
                f"{self!r} has no value for {', '.join(unknown)}. Give every parameter, or fit the "
                "model to data with copulass.fit and use the result."
            )

    def _broadcast_shape(self, *arrays: Array) -> tuple[int, ...]:
        shapes = [self.batch_shape, *(np.shape(array) for array in arrays)]
        try:
            return np.broadcast_shapes(*shapes)
        except ValueError:
            raise InputError(
                f"The parameters of {type(self).__name__} and the arguments do not broadcast together: "
                f"their shapes are {', '.join(map(str, shapes))}."
            ) from None

    def _has(self, formula: str) -> bool:
        """Return whether the family writes the plain formula with this name, such as "_cdf"."""
        return getattr(self, formula, None) is not None

    def _describe(self, digits: int | None = None) -> str:
        """Return the constructor call, exact or rounded."""
        return f"{type(self).__name__}({', '.join(self._arguments(digits))})"

    def _label(self) -> str:
        """Return a short name for tables and legends."""
        return self._describe(4).removesuffix("()")

    def _arguments(self, digits: int | None) -> list[str]:
        return [
            f"{name}={_format(value, digits)}"
            for name, value in self._own_values.items()
            if np.ndim(value) or value != self._parameters[name].default
        ]

    def __repr__(self) -> str:
        return self._describe()

    def _key(self) -> tuple[Any, ...]:
        values = self._values.values()
        return type(self), *((v.shape, *v.ravel().tolist()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable. Use .replace({name}=...) for a changed copy.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._values.values())


class OnClassOrInstance:
    """A method that, called on the class, acts on the member with its default parameters."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self.method, self.__doc__ = method, method.__doc__

    def __get__(self, instance: Any, owner: Any) -> Callable[..., Any]:
        @functools.wraps(self.method)
        def bound(*args: Any, **kwargs: Any) -> Any:
            return self.method(owner() if instance is None else instance, *args, **kwargs)

        return bound


class Number(np.float64):
    """One parameter value. It divides by zero as numpy does, and prints as a plain number."""

    def __repr__(self) -> str:
        return repr(float(self))


def _inherited(cls: type, name: str) -> list[object]:
    return [vars(base)[name] for base in cls.__mro__[1:] if name in vars(base)]


def _format(value: Any, digits: int | None) -> str:
    if value is None:
        return "None"
    if np.ndim(value):
        return repr(value.tolist()) if value.size <= 20 else f"<array of shape {value.shape}>"
    return f"{value:.{digits}g}" if digits else repr(float(value)).removesuffix(".0")


def family_list(given: Any, convert: Callable[[Any], Any], name: str) -> list[Any]:
    """Return one family or several as a list without repeats."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    families = list(dict.fromkeys(map(convert, given if several else [given])))
    if not families:
        raise InputError(f"{name} is empty. Name at least one family, or leave it out for the defaults.")
    return families


def is_built_in(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == __name__.partition(".")[0]


def declared_families(kind: type[Family]) -> list[Any]:
    """Return the concrete subclasses of ``kind`` that this process has defined, built-ins first."""
    return [
        cls
        for cls in Family._declared
        if issubclass(cls, kind) and cls is not kind and not cls._adapted and not cls.__name__.startswith("_")
    ]
