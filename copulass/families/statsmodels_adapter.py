"""statsmodels' bivariate copulas as copulas."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.derivatives import mixed_partial
from .copula import Copula
from .family import Parameter, declared_families, is_built_in

if TYPE_CHECKING:
    from statsmodels.distributions.copula.copulas import Copula as Foreign

# The built-in families that statsmodels has too, under the same name with "Copula" after it.
_TWINS = ("Independence", "Frank", "Clayton", "Gumbel", "Gaussian", "StudentT")


class _Wrapped(Copula):
    _adapted = True
    _source: ClassVar[Any]

    def _call(self, method: str, u: Array, v: Array) -> Array:
        """Call a method of the statsmodels copula.

        It takes one set of parameters a call, so a batch is grouped by them.
        """
        u, v = np.asarray(u), np.asarray(v)
        shape = self._broadcast_shape(u, v)
        points = np.stack([np.broadcast_to(t, shape).ravel() for t in (u, v)], axis=-1)
        owner = np.broadcast_to(np.arange(np.prod(self.batch_shape, dtype=int)).reshape(self.batch_shape), shape)
        table = [np.broadcast_to(value, self.batch_shape).ravel() for value in self._values.values()]
        sets, which = np.unique(np.array(table).T, axis=0, return_inverse=True) if table else ([()], np.zeros(1, int))
        which = which.ravel()[owner.ravel()]
        result = np.empty(len(points))
        for index, args in enumerate(sets):
            mine = which == index
            values = np.ravel(getattr(self._source, method)(points[mine], args=tuple(args)))
            result[mine] = np.where(self._has_no_mass(points[mine], tuple(args)), 0.0, values)
        return result.reshape(shape)

    def _has_no_mass(self, points: Array, args: tuple[float, ...]) -> Array | bool:
        """Return where an Archimedean copula's generators add up to more than their value at 0.

        It has no mass there, which statsmodels ignores.
        """
        from statsmodels.distributions.copula.api import ArchimedeanCopula

        if not isinstance(self._source, ArchimedeanCopula):
            return False
        generator = self._source.transform.evaluate
        return np.abs(generator(points, *args)).sum(axis=1) >= np.abs(generator(np.float64(0), *args))

    def _cdf(self, u: Array, v: Array) -> Array:
        return self._call("cdf", u, v)

    def _pdf(self, u: Array, v: Array) -> Array:
        """Return statsmodels' own density, where it has a usable one."""
        try:
            density = self._call("pdf", u, v)
        except (NotImplementedError, AttributeError, TypeError):
            density = np.array(np.nan)
        return density if np.all(density >= 0) else np.where(density >= 0, density, mixed_partial(self._cdf, u, v))

    def __reduce__(self) -> tuple[Any, ...]:
        return _wrap, (self._source, tuple(self._parameters.items()), self.params)


@functools.cache
def _adapter(source: Any, parameters: tuple[tuple[str, Parameter], ...]) -> type[Copula]:
    return type(f"statsmodels.{type(source).__name__}", (_Wrapped,), dict(parameters) | {"_source": source})


def _wrap(source: Any, parameters: tuple[tuple[str, Parameter], ...], values: dict[str, Any]) -> Copula:
    return _adapter(source, parameters)(**values)


def _built_in_twin(copula: Any) -> Copula | None:
    """Return the built-in family with the same formula, which is faster and keeps its tails."""
    from statsmodels.distributions.copula import api

    twins = {
        vars(api)[f"{cls.__name__}Copula"]: cls
        for cls in declared_families(Copula)
        if is_built_in(cls) and cls.__name__ in _TWINS
    }
    twin = twins.get(copula if isinstance(copula, type) else type(copula))
    if twin is None or isinstance(copula, type):
        return twin() if twin else None
    values = {name: getattr(copula, name, None) for name in twin._parameters if name != "rotation"}
    if "rho" in values:
        values["rho"] = np.asarray(copula.corr)[0, 1]
    if twin.__name__ == "Clayton" and values["theta"] is not None and values["theta"] < 0:
        return None
    return twin(**values)


def from_statsmodels(copula: Foreign | type[Foreign], /, **params: ArrayLike | Parameter | None) -> Copula:
    """Use one of statsmodels' bivariate copulas.

    Parameters
    ----------
    copula : statsmodels copula
        An instance, whose parameters are known where it has them, or a class, to be fitted. One
        that has a built-in twin becomes that twin. Any other must be an instance, and is used through its formulas.
    **params
        For a twin, parameters to change. For any other, its ``args`` in order, under names of your
        choice: a number for a known one, or a ``Parameter`` with its range for one to estimate.

    Returns
    -------
    Copula

    Raises
    ------
    InputError
        If it is not a bivariate copula of statsmodels', or its cdf cannot be evaluated.

    Examples
    --------
    >>> from statsmodels.distributions.copula.api import FrankCopula
    >>> import copulass as cs
    >>> cs.from_statsmodels(FrankCopula(2))
    Frank(theta=2)
    """
    return _adapted(copula, params)


def _adapted(copula: Any, params: dict[str, Any]) -> Copula:
    """Return a statsmodels copula as one of ours: its built-in twin, or else a wrapper whose cdf has been tried."""
    from statsmodels.distributions.copula.copulas import Copula as Foreign

    if not (isinstance(copula, Foreign) or (isinstance(copula, type) and issubclass(copula, Foreign))):
        raise InputError(f"Expected a statsmodels copula, such as FrankCopula(2); got {copula!r:.80}.")
    if (dimensions := getattr(copula, "k_dim", 2)) != 2:
        raise InputError(f"This copula has {dimensions} dimensions. Strength and stress need one with k_dim=2.")
    if twin := _built_in_twin(copula):
        return twin.replace(**params)
    if isinstance(copula, type):
        raise InputError(f"Pass an instance of {copula.__name__}: its class does not say what its parameters are.")
    if not params:
        args = getattr(copula, "args", ())
        params = {"theta" if len(args) == 1 else f"theta{index + 1}": value for index, value in enumerate(args)}
    declared = tuple((name, value if isinstance(value, Parameter) else Parameter()) for name, value in params.items())
    wrapped = _wrap(copula, declared, {name: v for name, v in params.items() if not isinstance(v, Parameter)})
    try:
        trial = {name: spec.domain.spread(0.3) for name, spec in declared if isinstance(params[name], Parameter)}
        usable = bool(np.isfinite(wrapped.replace(**trial).cdf(0.4, 0.6)).all())
    except (TypeError, ValueError, IndexError, NotImplementedError):
        usable = False
    if not usable:
        raise InputError(
            f"The cdf of this {type(copula).__name__} cannot be evaluated. Give its args, or declare the "
            "range of each one to estimate, as in from_statsmodels(copula, theta=Parameter(above=0))."
        )
    return wrapped
