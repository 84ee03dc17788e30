"""The base class of marginals, which derives whatever a family leaves out."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_choice, check_count, lists_keywords
from ..numerics.arrays import Array, FloatArray, Floats, Seed, as_floats, generator, quiet, unwrap
from ..numerics.progress import shows_progress
from ..numerics.rank import Rank, uniform_ranks
from ..numerics.work import count_work
from .derived_marginal import mend_tails, solve_quantile
from .family import Family, OnClassOrInstance, Parameter
from .moments import Moments, integrate_moments, match_moments, moments, sum_moments

# The absolute error of a rank whose tail comes from subtracting from 1.
_SUBTRACTION_ERROR = 2e-15
FORMULAS = frozenset({"_pdf", "_logpdf", "_cdf", "_sf", "_rank", "_ppf", "_isf", "_quantile"})


# A pair of ends. A subclass may make it a property, which no narrower type would allow.
Support: TypeAlias = Any


class Paper(NamedTuple):
    name: str
    #: Whether the values are on a logarithmic axis, from the start of the support.
    is_logarithmic: bool
    #: The form of a Rank that is the height, and the sign that makes it rise.
    form: str
    sign: int = 1

    def height(self, rank: Rank) -> Array:
        return self.sign * getattr(rank, self.form)


NORMAL_SCORES = Paper("Normal scores", False, "score")
WEIBULL = Paper("Weibull paper", True, "log_log_q")


@dataclass(frozen=True)
class PowerFamily:
    """Declares that a marginal's cdf or sf is a baseline raised to a power.

    That gives it the closed forms, the UMVUE, the exact interval and conjugate Bayes.

    Parameters
    ----------
    tail : {"cdf", "sf"}
        Which function is the power.
    parameter : str
        The parameter that is the exponent. The other parameters make up the baseline.
    exponent : str, optional
        The exponent's own name, where ``parameter`` only determines it. The family then
        overrides ``_log_exponent`` and ``_with_log_exponent``.

    Raises
    ------
    InputError
        If ``tail`` is neither "cdf" nor "sf".

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Exponential.power_family == cs.PowerFamily("sf", "rate")
    True
    """

    tail: str
    parameter: str
    exponent: str = ""

    def __post_init__(self) -> None:
        check_choice("tail of a PowerFamily", self.tail, ("cdf", "sf"))
        object.__setattr__(self, "exponent", self.exponent or self.parameter)


class WidestSupport(NamedTuple):
    """The widest support that a template's unknowns can give, and the unknown that is each end, if any is."""

    low: float
    high: float
    low_parameter: str | None
    high_parameter: str | None


class Split(NamedTuple):
    """A way to start fitting a family that has parts: a sample for each, and values of its own parameters."""

    samples: dict[str, Array]
    values: dict[str, float]


class Marginal(Family):
    """A continuous distribution of strength or stress.

    A parameter that is left out is unknown, which makes the marginal a template for ``fit``. Array
    parameters broadcast, and make it a batch. Each parameter is also an attribute.

    A subclass declares its parameters and ``support``, and writes ``_pdf(x)`` (or ``_logpdf``) and
    ``_cdf(x)`` (or ``_sf``). It may add ``_sf``, ``_ppf``, ``_isf`` and ``_start``, or write
    ``_rank`` and ``_quantile``, which keep both tails at once. See docs/extending.md.

    Attributes
    ----------
    support : (low, high)
        The ends of the support. A subclass makes it a property where they depend on the parameters.
    power_family : PowerFamily or None
        Whether the cdf or the sf is a baseline raised to a power.

    Raises
    ------
    InputError
        If a subclass lacks a density or a cdf, or a parameter is outside its range.

    Examples
    --------
    >>> import copulass as cs
    >>> class Ramp(cs.Marginal):
    ...     power = cs.Parameter(above=0)
    ...     support = (0, 1)
    ...     def _pdf(self, x):
    ...         return self.power * x ** (self.power - 1)
    ...     def _cdf(self, x):
    ...         return x**self.power
    >>> round(Ramp(power=2).ppf(0.25), 6)
    0.5
    """

    #: The ends of the support: a pair, or a property where they depend on the parameters.
    support: Support = (-np.inf, np.inf)
    power_family: ClassVar[PowerFamily | None] = None
    _paper: ClassVar[Paper] = NORMAL_SCORES
    # The cost of one value of the cdf under a work limit.
    _cdf_cost: ClassVar[float] = 1

    _pdf: Any = None
    _cdf: Any = None
    _sf: Any = None
    _ppf: Any = None
    _isf: Any = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if vars(cls).keys() & FORMULAS:  # Its parent's moments are no longer its own.
            for name in {"_mean_and_sd", "_at_mean_and_sd"} - vars(cls).keys():
                setattr(cls, name, getattr(Marginal, name))

    @quiet
    def pdf(self, x: ArrayLike) -> Floats:
        """The density.

        Parameters
        ----------
        x : float or array_like
            It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or the marginal is a ``Fixed`` value.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Normal(0, 1).pdf(0), 4)
        0.3989
        """
        return unwrap(np.exp(Marginal.logpdf(self, x)))

    @quiet
    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the density.

        Parameters
        ----------
        x : float or array_like
            It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or the marginal is a ``Fixed`` value.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Exponential(rate=1).logpdf(1000), 6)
        -1000.0
        """
        x = self._argument("x", x)
        low, high = self.support
        values = self._logpdf(np.clip(x, low, high))
        at_end = (x == low) | (x == high)
        absent = (x < low) | (x > high) | np.isinf(x) | (at_end & np.isnan(values))
        return unwrap(np.where(absent, -np.inf, values))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x).

        Parameters
        ----------
        x : float or array_like
            It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Normal(0, 1).cdf([0, 1.96]).round(3).tolist()
        [0.5, 0.975]
        """
        return self._tail("p", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the cdf.

        Parameters
        ----------
        x : float or array_like
            It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.ExtremeValue(0, 1).logcdf(0), 6)
        -1.0
        """
        return self._tail("log_p", x)

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x), accurate where it is tiny.

        Parameters
        ----------
        x : float or array_like
            It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> f"{cs.Normal(0, 1).sf(10):.3g}"
        '7.62e-24'
        """
        return self._tail("q", x)

    def logsf(self, x: ArrayLike) -> Floats:
        """The logarithm of the sf.

        Parameters
        ----------
        x : float or array_like
            It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Exponential(rate=1).logsf(1000), 6)
        -1000.0
        """
        return self._tail("log_q", x)

    def ppf(self, q: ArrayLike) -> Floats:
        """The inverse of the cdf.

        Parameters
        ----------
        q : float or array_like
            In [0, 1]. It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or q is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Normal(0, 1).ppf(0.975), 2)
        1.96
        """
        return self._inverse("p", q)

    def isf(self, q: ArrayLike) -> Floats:
        """The inverse of the sf.

        Parameters
        ----------
        q : float or array_like
            In [0, 1]. It broadcasts with the parameters.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or q is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Normal(0, 1).isf(7.62e-24), 3)
        10.0
        """
        return self._inverse("q", q)

    @lists_keywords
    @quiet
    def sample(self, n: int, rng: Seed = None) -> FloatArray:
        """Draw independent values.

        Parameters
        ----------
        n : int
        rng : seed or Generator, optional

        Returns
        -------
        ndarray
            Of shape ``(n, *batch_shape)``.

        Raises
        ------
        InputError
            If a parameter is unknown, or n is not a whole number.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Weibull(2, [10, 20]).sample(5, rng=1).shape
        (5, 2)
        """
        self._require_known()
        return self._quantile(uniform_ranks(generator(rng), (check_count("n", n, 0), *self.batch_shape)))

    @shows_progress
    def moments(self) -> Moments:
        """The ``mean``, ``sd`` and ``cv``. One that diverges is infinite, and one that cannot be computed is NaN.

        Returns
        -------
        Moments

        Raises
        ------
        InputError
            If a parameter is unknown.

        Warns
        -----
        AccuracyWarning
            If the mean or the sd is NaN.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Weibull(2, 10).moments().mean, 4)
        8.8623
        """
        return moments(self)

    @OnClassOrInstance
    @shows_progress
    @quiet
    def from_moments(
        self, mean: ArrayLike, sd: ArrayLike | None = None, *, cv: ArrayLike | None = None, **params: ArrayLike | None
    ) -> Self:
        """The member with a given mean, and sd or cv. Call it on a class or a template.

        Parameters
        ----------
        mean : float or array_like
            Enough by itself where one parameter is unknown.
        sd, cv : float or array_like, optional
            The standard deviation, or its ratio to the mean.
        **params
            Known parameters, such as ``loc``.

        Returns
        -------
        Marginal
            Of the same family.

        Raises
        ------
        InputError
            If no member has those moments, or they do not settle the unknowns.

        Examples
        --------
        >>> import copulass as cs
        >>> round(float(cs.Weibull.from_moments(mean=500, cv=0.1).shape), 4)
        12.1534
        """
        template = self.replace(**params)
        return template.replace(**match_moments(template, mean, sd, cv))

    def _argument(self, name: str, value: Any) -> Array:
        self._require_known()
        array = as_floats(name, value)
        return np.broadcast_to(array, self._broadcast_shape(array))

    @quiet
    def _tail(self, form: str, x: Any) -> Floats:
        return unwrap(getattr(self._rank_at(self._argument("x", x)), form) + 0.0)

    @quiet
    def _inverse(self, form: str, probability: Any) -> Floats:
        probability = check_probabilities("q", self._argument("q", probability))
        rank = Rank(**{form: probability})
        low, high = self.support
        return unwrap(np.where(rank.p == 0, low, np.where(rank.q == 0, high, self._quantile(rank))))

    # What the rest of the package calls: the formulas, guarded at the ends of the support.

    def _log_density_at(self, x: Array) -> Array:
        """Return the log density at x, which is minus infinity outside the support."""
        low, high = self.support
        inside = (x > low) & (x < high)
        return self._logpdf(x) if inside.all() else np.where(inside, self._logpdf(x), -np.inf)

    def _rank_at(self, x: Array) -> Rank:
        """Return the cdf at x with its complement, also where x is outside the support."""
        count_work(np.size(x) * self._cdf_cost)
        low, high = self.support
        outside = (x < low if self._is_discrete else x <= low) | (x >= high)
        if not outside.any():
            return self._rank(x)
        return Rank(p=1.0 * (x >= high)).where(outside, self._rank(np.clip(x, low, high)))

    def _data_rank(self, x: Array) -> Rank:
        """Return ``_rank_at`` with its far tails mended.

        In a likelihood, one outlier with a rank of exactly 1 would spoil the whole.
        """
        rank = self._rank_at(x)
        return rank if self._has_both_tails() else mend_tails(self, x, rank)

    def _has_both_tails(self) -> bool:
        return type(self)._rank is not Marginal._rank or (self._has("_cdf") and self._has("_sf"))

    def _widest_support(self) -> WidestSupport:
        return _widest_support(self)

    def _rank_error(self) -> float:
        """Return the absolute error of this family's ranks: 0 if both far tails keep their digits."""
        if type(self)._rank is not Marginal._rank:
            return 0.0
        if not (self._has("_cdf") and self._has("_sf")):
            return _SUBTRACTION_ERROR
        first = self._map(lambda value: value.flat[0])
        far = Rank(logit=np.array([-60.0, 60.0]))
        returned = first._rank_at(first._quantile(far)).logit
        return 0.0 if np.allclose(returned, far.logit, rtol=0, atol=1e-9) else _SUBTRACTION_ERROR

    # Formulas that a family may override.

    def _logpdf(self, x: Array) -> Array:
        return np.log(self._pdf(x))

    def _rank(self, x: Array) -> Rank:
        """Return the cdf at x, with its complement."""
        formulas = {"p": self._cdf, "q": self._sf}
        return Rank(**{side: np.clip(tail(x), 0, 1) for side, tail in formulas.items() if tail is not None})

    def _quantile(self, rank: Rank) -> Array:
        """Return the inverse of ``_rank``."""
        if not (self._has("_ppf") or self._has("_isf")):
            return self._solve_quantile(rank)
        # Beyond this a lone formula would be handed a probability of exactly 1.
        p, q = np.minimum(rank.p, 1 - 1e-16), np.minimum(rank.q, 1 - 1e-16)
        if self._has("_ppf") and self._has("_isf"):
            return np.where(p < 0.5, self._ppf(p), self._isf(q))
        return self._ppf(p) if self._has("_ppf") else self._isf(q)

    def _solve_quantile(self, rank: Rank) -> Array:
        """Return the generic route, which stays callable after an override."""
        return solve_quantile(self, rank)

    def _start(self, x: Array) -> dict[str, Any]:
        """Return starting values from a sample. The fitter searches for any that are left out."""
        return {}

    def _splits(self, x: Array) -> list[Split]:
        """Return the ways to start fitting a family that has parts, in place of ``_start``. A fit tries each."""
        return []

    def _populations(self) -> dict[str, Marginal]:
        """Return the parts, however deep, that need hold only some of the values, and so could collapse onto one."""
        return {
            f"{name}.{path}": inner for name, part in self._parts.items() for path, inner in part._populations().items()
        }

    def _least_share(self) -> Floats:
        """Return the share of the values that the rarest of its ``_populations`` holds."""
        return functools.reduce(np.minimum, (part._least_share() for part in self._parts.values()), np.ones(()))

    def _estimate(self, x: Array) -> dict[str, Array] | None:
        """Return the maximum-likelihood unknowns for each row of complete samples, or None if there is no shortcut."""
        if not (self.power_family and self.unknown == (self.power_family.parameter,)):
            return None
        terms = self._log_baseline_term(x)
        top = terms.max(axis=-1)
        fitted = self._with_log_exponent(-top - np.log(np.exp(terms - top[..., None]).mean(axis=-1)))
        return {name: getattr(fitted, name) for name in self.unknown}

    def _mean_and_sd(self) -> tuple[Array, Array]:
        return sum_moments(self) if self._is_discrete else integrate_moments(self)

    def _at_mean_and_sd(self, mean: Array, sd: Array) -> dict[str, Array]:
        """Return the first two parameters, from these moments and any other parameters, if there is a formula."""
        return {}

    def _looks_like_moments(self) -> bool:
        """Return whether the parameters' values suggest that a mean and an sd were given in their place."""
        return False

    def _log_exponent(self) -> Array:
        """Return the logarithm of a power family's exponent."""
        assert self.power_family
        return np.log(getattr(self, self.power_family.parameter))

    def _with_log_exponent(self, value: Floats) -> Self:
        assert self.power_family
        return self._with(**{self.power_family.parameter: np.exp(value)})

    def _baseline(self) -> tuple[Any, ...]:
        """Return a name and parameters that are equal for two power families with one baseline."""
        assert self.power_family
        return type(self), *(v for name, v in self.params.items() if name != self.power_family.parameter)

    def _log_baseline_term(self, x: Array) -> Array:
        """Return log(-log(baseline)) at x. The term itself is exponential, with the exponent as its rate."""
        assert self.power_family
        rank = self._with_log_exponent(0.0)._rank_at(x)
        return rank.log_log_p if self.power_family.tail == "cdf" else rank.log_log_q

    def _normal_form(self) -> tuple[str, Array, Array] | None:
        """Return the name of an increasing transform that makes this normal, with that mean and sd."""
        return None

    def _fixed_value(self) -> Array | None:
        """Return the one value that this takes, if it does not vary."""
        return None

    @property
    def _is_discrete(self) -> bool:
        return False

    def _levels(self) -> Array:
        """Return the values that a discrete family can take, in increasing order."""
        raise NotImplementedError

    def _ranks_of_levels(self) -> Rank:
        """Return the cdf at each, along a new last axis. It is taken between them, where no rounding can miss one."""
        levels = self._levels()
        between = np.append(levels[:-1] + np.diff(levels) / 2, np.inf)
        return self._map(lambda value: value[..., None])._rank_at(between)

    def _why_irregular(self) -> str | None:
        """Return why maximum likelihood is not regular at these values, or None.

        The words are to follow "The fitted strength".
        """
        return None

    def _truncation_limits(self) -> list[Array]:
        """Return the limits at which this, or any part of it, is truncated."""
        return [limit for part in self._parts.values() for limit in part._truncation_limits()]

    def _gamma_form(self) -> tuple[Floats, Floats] | None:
        """Return the shape and the rate if this is a gamma distribution, and so a conjugate prior."""
        return None

    def _check_formulas(self) -> None:
        cls = type(self)
        has_density = self._has("_pdf") or cls._logpdf is not Marginal._logpdf
        if not (has_density and (self._has("_cdf") or self._has("_sf") or cls._rank is not Marginal._rank)):
            raise InputError(
                f"{cls.__name__} needs a density and a cdf. Write the methods _pdf(self, x) and "
                "_cdf(self, x), with the leading underscores."
            )
        if callable(cls.support):
            raise InputError(f"{cls.__name__}'s support must be a pair such as (0, np.inf), or a @property.")
        if self.power_family:
            check_choice(f"exponent parameter of {cls.__name__}", self.power_family.parameter, self._parameters)


@functools.lru_cache(maxsize=256)
def _widest_support(template: Marginal) -> WidestSupport:
    positions = np.array([[-1.3, 0.4, 1.7], [0.6, -0.9, 1.1]])
    trial = {name: template._domain(name).spread(positions[i % 2] + 0.1 * i) for i, name in enumerate(template.unknown)}
    ends = [np.ravel(end) for end in template._with(**trial).support]
    low, high = (end[0] if (end == end[0]).all() else far for end, far in zip(ends, (-np.inf, np.inf), strict=True))
    names = (next((name for name, value in trial.items() if np.array_equal(value, end)), None) for end in ends)
    return WidestSupport(low, high, *names)


def check_probabilities(name: str, values: Array) -> Array:
    outside = (values < 0) | (values > 1)
    if outside.any():
        raise InputError(f"{name} must lie in [0, 1], not {values[outside].flat[0]:g}.")
    return values


class _Located(Marginal):
    loc = Parameter(default=0, role="location")
    _trailing = ("loc",)
    # A subclass with its own loc and formulas applies the shift itself, and expects its parent's unshifted.
    _shifts_itself: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "loc" in vars(cls) and vars(cls).keys() & FORMULAS:
            cls._shifts_itself = True

    @property
    def support(self) -> tuple[Floats, float]:
        """The ends of the support: ``loc`` and infinity."""
        return self._origin, np.inf

    @property
    def _origin(self) -> Floats:
        return 0.0 if self._shifts_itself else self.loc
