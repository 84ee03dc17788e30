"""scipy's continuous distributions as marginals."""

from __future__ import annotations

import contextlib
import functools
import numbers
import warnings
from collections.abc import Callable
from operator import itemgetter
from typing import Any, ClassVar, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, unknown_name
from ..numerics.arrays import Array, Floats
from ..numerics.incomplete_gamma import gamma_rank
from ..numerics.rank import Rank
from .family import Family, Parameter
from .marginal import Marginal

SCIPY_PREFIX = "scipy."


def _signed(rank: Rank, sign: Array) -> Rank:
    return rank.where(sign > 0, rank.flip())


def _pearson3_rank(z: Array, skew: Array) -> Rank:
    shape = 4 / skew**2
    skewed = _signed(gamma_rank(shape, np.maximum(shape + 2 * z / skew, 0)), skew)
    return skewed.where(np.abs(skew) >= 1.6e-5, Rank(score=z))  # scipy's own switch to the normal.


def _dgamma_rank(z: Array, a: Array) -> Rank:
    return _signed(Rank(q=gamma_rank(a, np.abs(z)).q / 2), z)


def _loggamma_rank(z: Array, c: Array) -> Rank:
    # Where exp(z) would underflow, the cdf is a power of it.
    return gamma_rank(c, np.exp(np.maximum(z, -700))).times(Rank(log_p=c * np.minimum(z + 700, 0)))


# The standardised ranks of the distributions that scipy builds on gammainc, which is wrong at a large shape.
_GAMMA_RANKS: dict[str, Callable[..., Rank]] = {
    "gamma": lambda z, a: gamma_rank(a, z),
    "erlang": lambda z, a: gamma_rank(a, z),
    "chi2": lambda z, df: gamma_rank(df / 2, z / 2),
    "chi": lambda z, df: gamma_rank(df / 2, z**2 / 2),
    "nakagami": lambda z, nu: gamma_rank(nu, nu * z**2),
    "invgamma": lambda z, a: gamma_rank(a, 1 / z).flip(),
    "gengamma": lambda z, a, c: _signed(gamma_rank(a, z**c), c),
    "loggamma": _loggamma_rank,
    "dgamma": _dgamma_rank,
    "pearson3": _pearson3_rank,
}

# What one value costs, against a formula, of a cdf that scipy integrates or sums for each value in turn.
_INTEGRATED_CDF_COST = 100
_CDF_COSTS = dict.fromkeys(("ksone", "kstwo"), _INTEGRATED_CDF_COST)
_CDF_COSTS |= {"levy_stable": 1000, "studentized_range": 100_000}


class ScipyDistribution(Protocol):
    """A continuous distribution of scipy's, classic or new-style, frozen or not."""

    cdf: Callable[..., Floats]


#: A marginal, its class for a template with every parameter unknown, or one of scipy's distributions.
MarginalLike: TypeAlias = Marginal | type[Marginal] | ScipyDistribution


class _ScipyMarginal(Marginal):
    _adapted = True
    _source: ClassVar[Any]

    def _call(self, method: str, *args: Array) -> Array:
        raise NotImplementedError

    def _evaluate(self, method: str, *args: Array) -> Array:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Far tails make scipy warn; they are checked here instead.
            return self._call(method, *args)

    @property
    def support(self) -> tuple[Array, Array]:
        low, high = self._evaluate("support")
        return low, high

    def _logpdf(self, x: Array) -> Array:
        return self._evaluate("logpdf", x)

    def _cdf(self, x: Array) -> Array:
        return self._evaluate("cdf", x)

    def _sf(self, x: Array) -> Array:
        return self._evaluate("sf", x)

    def _quantile(self, rank: Rank) -> Array:
        """Return scipy's quantile where the cdf confirms it, and a root of the cdf where it does not."""
        shape = self._broadcast_shape(rank.p)
        flat, rank = self._flat(shape), rank.map(lambda form: np.broadcast_to(form, shape).ravel())
        x = np.full(rank.p.shape, np.nan)
        for method, tail in (("ppf", rank.p), ("isf", rank.q)):
            side = (tail <= 0.5) & (tail > 1e-30)
            if side.any() and self._has_fast_quantile():
                with contextlib.suppress(OverflowError):  # Some raise this where they lose a tail.
                    x[side] = flat._map(itemgetter(side))._evaluate(method, tail[side])
        wrong = ~(np.abs(flat._rank_at(x).logit - rank.logit) < 1e-11)
        if wrong.any():
            x[wrong] = flat._map(lambda value: value[wrong])._solve_quantile(rank.map(lambda form: form[wrong]))
        return x.reshape(shape)

    def _has_fast_quantile(self) -> bool:
        return True

    def _check_formulas(self) -> None:
        """Refuse parameters that scipy does not allow together. Only scipy knows ranges that depend on one another."""
        if not np.all(self._is_valid()):
            raise InputError(
                f"{self._describe(6):.200} has parameters that scipy does not allow together, such as a lower end "
                "above the upper. Check their values and order against scipy's page for this distribution."
            )

    def _is_valid(self) -> Array | bool:
        return bool(self.unknown) or ~np.isnan(self.support[0])

    def _describe(self, digits: int | None = None) -> str:
        if digits:
            return super()._describe(digits)
        return f"from_scipy({', '.join([self._source_text(), *self._arguments(digits)])})"

    def _source_text(self) -> str:
        return "scipy.stats." + type(self).__name__.removeprefix(SCIPY_PREFIX)

    def __call__(self, **values: Any) -> Self:
        """Set parameters, as calling a scipy distribution does."""
        return self.replace(**values)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(from_scipy, **self.params), (self._source,)


class _Classic(_ScipyMarginal):
    def _call(self, method: str, *args: Array) -> Array:
        return getattr(self._source, method)(*args, **self.params)

    @property
    def support(self) -> tuple[Array, Array]:
        *shapes, loc, scale = self._values.values()
        low, high = self._source._get_support(*shapes)
        return low * scale + loc, high * scale + loc

    def _check_range(self, name: str, value: Array) -> None:
        """Check a parameter's range. A shape may be infinite where scipy says so, as an open end of truncnorm is."""
        closed_ends = [
            end
            for info in getattr(self._source, "_shape_info", list)()
            for end, is_closed in zip(info.endpoints, info.inclusive, strict=True)
            if info.name == name and is_closed and np.isinf(end)
        ]
        super()._check_range(name, np.asarray(value)[~np.isin(value, closed_ends)] if closed_ends else value)

    def _is_valid(self) -> Array | bool:
        *shapes, _, _ = self._values.values()
        if any(shape is None for shape in shapes):
            return True
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Erlang's, of a shape that is not whole.
            return self._source._argcheck(*map(np.asarray, shapes))

    def _has_fast_quantile(self) -> bool:
        from scipy.stats import rv_continuous

        return type(self._source)._ppf is not rv_continuous._ppf  # The generic one loops in Python.

    def _mean_and_sd(self) -> tuple[Array, Array]:
        """Return scipy's formulas where it has them and they give a mean, since some of its quantiles take seconds."""
        from scipy.stats import rv_continuous

        if type(self._source)._stats is not rv_continuous._stats:
            mean, variance = self._evaluate("stats")
            if np.all(np.isfinite(mean) & (variance > 0)):
                return mean, np.sqrt(variance)
        return super()._mean_and_sd()

    def _gamma_form(self) -> tuple[Floats, Floats] | None:
        values = self._values
        if type(self).__name__ in ("scipy.gamma", "scipy.expon") and values["loc"] == 0:
            return values.get("a", np.ones(())), 1 / values["scale"]
        return None


class _GammaBased(_Classic):
    def _rank(self, x: Array) -> Rank:
        *shapes, loc, scale = self._values.values()
        z, *shapes = np.broadcast_arrays((x - loc) / scale, *shapes)
        return _GAMMA_RANKS[self._source.name](z, *shapes)


class _NewStyle(_ScipyMarginal):
    _NEW_NAMES: ClassVar[dict[str, str]] = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}

    def _call(self, method: str, *args: Array) -> Array:
        frozen = self._source(**self.params) if isinstance(self._source, type) else self._source
        return getattr(frozen, self._NEW_NAMES.get(method, method))(*args)

    def _source_text(self) -> str:
        return super()._source_text() if isinstance(self._source, type) else repr(self._source)


def _declare(endpoints: Any, inclusive: Any) -> Parameter:
    names = ("at_least" if inclusive[0] else "above", "at_most" if inclusive[1] else "below")
    # An end that names another parameter is left to scipy, whose density is NaN beyond it.
    ends: dict[str, Any] = {
        name: float(end) for name, end in zip(names, endpoints, strict=True) if isinstance(end, numbers.Real)
    }
    return Parameter(**ends)


def _classic_parameters(source: Any) -> dict[str, Parameter]:
    shapes = {name.strip(): Parameter() for name in (source.shapes or "").split(",") if name.strip()}
    if shapes and hasattr(source, "_shape_info"):
        shapes = {info.name: _declare(info.endpoints, info.inclusive) for info in source._shape_info()}
    # As in the built-ins, a finite end of the support stays put unless it is asked for.
    low, high = source._get_support(*(spec.domain.spread(0.3) for spec in shapes.values()))
    anchored = np.isfinite(source.a) or np.isfinite(source.b)
    fixed_width = np.isfinite(low) and np.isfinite(high) and shapes
    return shapes | {
        "loc": Parameter(default=0 if anchored else None, role="location"),
        "scale": Parameter(above=0, default=1 if fixed_width else None, role="scale"),
    }


@functools.cache
def _adapter(source: Any) -> type[Marginal]:
    """Return a new subclass of ``Marginal`` for a scipy distribution, with its parameters declared."""
    from scipy import stats

    base: type[Marginal] = _NewStyle
    parameters: dict[str, Parameter] = {}
    name = type(source).__name__
    if isinstance(source, stats.rv_continuous):
        base, name, parameters = _Classic, source.name, _classic_parameters(source)
    elif isinstance(source, type):
        name = source.__name__
        if forms := getattr(source, "_parameterizations", []):
            declared = forms[0].parameters
            parameters = {key: _declare(one.domain.endpoints, one.domain.inclusive) for key, one in declared.items()}
    prefix = SCIPY_PREFIX if getattr(stats, name, None) is source else "custom."
    if prefix == SCIPY_PREFIX and name in _GAMMA_RANKS:
        base = _GammaBased
    is_integrated = isinstance(source, stats.rv_continuous) and type(source)._cdf is stats.rv_continuous._cdf
    cost = _CDF_COSTS.get(name, _INTEGRATED_CDF_COST if is_integrated else 1)
    return type(prefix + name, (base,), parameters | {"_source": source, "_cdf_cost": cost, "__module__": __name__})


def from_scipy(distribution: ScipyDistribution | type[ScipyDistribution], /, **params: ArrayLike | None) -> Marginal:
    """Use a continuous scipy distribution as a marginal.

    Parameters
    ----------
    distribution : scipy distribution
        Classic (``scipy.stats.lomax``) or new-style (``scipy.stats.Normal``). A frozen one is fully known.
        Otherwise its parameters are estimated, except that ``loc`` is 0 where the support has a finite end,
        and ``scale`` is 1 where a family with a shape has two, unless passed as None.
    **params
        Known parameters, by scipy's names.

    Returns
    -------
    Marginal

    Raises
    ------
    InputError
        If it is not a continuous scipy distribution, or a parameter is not one that scipy allows.

    Examples
    --------
    >>> from scipy import stats
    >>> import copulass as cs
    >>> cs.from_scipy(stats.lomax).unknown
    ('c', 'scale')
    """
    return _adapted(distribution, params)


def _adapted(distribution: Any, params: dict[str, Any]) -> Marginal:
    """Return a scipy distribution as a marginal, whether it is classic or new in style, and frozen or not."""
    from scipy import stats

    classic: Any = getattr(distribution, "dist", distribution)
    if isinstance(classic, stats.rv_continuous):
        is_frozen, standard = classic is not distribution, getattr(stats, classic.name, classic)
        if type(standard) is type(classic) and (standard.a, standard.b) == (classic.a, classic.b):
            classic = standard  # Freezing and pickling copy the distribution.
        adapter = _adapter(classic)
        if is_frozen:
            given = dict(zip(adapter._parameters, distribution.args, strict=False)) | distribution.kwds
            params = {"loc": 0, "scale": 1} | given | params
        return adapter(**params)
    cls = distribution if isinstance(distribution, type) else type(distribution)
    if not hasattr(cls, "iccdf") or any("Discrete" in base.__name__ for base in cls.__mro__):
        raise InputError(
            "Expected a marginal, such as copulass.Weibull(), or a continuous scipy distribution, "
            f"such as scipy.stats.lomax; got {distribution!r:.80}."
        )
    if distribution is not cls:
        given = getattr(distribution, "_original_parameters", {})
        if getattr(stats, cls.__name__, None) is cls and given and given.keys() == _adapter(cls)._parameters.keys():
            return _adapter(cls)(**(given | params))
        if np.ndim(distribution.support()[0]):
            raise InputError("A transformed scipy distribution must have single numbers as its parameters.")
    return _adapter(distribution)(**params)


def scipy_family(name: str) -> type[Marginal]:
    """Return the adapter for a distribution of ``scipy.stats``, by name."""
    from scipy import stats

    known = {
        key: found
        for key, found in vars(stats).items()
        if isinstance(found, stats.rv_continuous)
        or (isinstance(found, type) and hasattr(found, "iccdf") and hasattr(found, "_parameterizations"))
    }
    source = known.get(name, known.get(name.lower()))
    if source is None:
        raise InputError(unknown_name("scipy distribution", name, known))
    return type(from_scipy(source))


def as_marginal(value: Any) -> Marginal:
    """Return a marginal from a marginal, its class (all unknown) or a scipy distribution."""
    if isinstance(value, type) and issubclass(value, Marginal):
        return value()
    cls = value if isinstance(value, type) else type(value)
    if issubclass(cls, Family) and not issubclass(cls, Marginal):
        raise not_a_marginal(cls)
    return value if isinstance(value, Marginal) else from_scipy(value)


def not_a_marginal(copula: type[Family]) -> InputError:
    remedy = "Give one such as Weibull, or a continuous scipy distribution"
    if copula._namesake:
        remedy = f"The distribution of that name is {copula._namesake}"
    return InputError(f"{copula.__name__} is a copula, but a marginal is needed here. {remedy}.")
