"""The base class of copulas: it checks arguments, rotates, and derives what a family leaves out."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_choice, check_count, lists_keywords
from ..numerics.arrays import EPSILON, Array, FloatArray, Floats, Seed, as_floats, generator, quiet, unwrap
from ..numerics.progress import shows_progress
from ..numerics.rank import Rank, uniform_ranks
from . import concordance, derived_copula, plain_formulas
from .family import Family, OnClassOrInstance, Parameter, is_built_in
from .marginal import check_probabilities

# Stands in for a rank of exactly 0 or 1 where a formula has only a limit there.
_EDGE = 1e-300
# Ranks this near, relative to their logit, differ only by rounding.
_TIE = 5e-13


class TailDependence(NamedTuple):
    """A copula's dependence in its tails, as a named tuple. Get one from ``Copula.tail_dependence``.

    Attributes
    ----------
    lower, upper : float or ndarray
        The limiting chances that both ranks are low, and that both are high, given that one is.

    Examples
    --------
    >>> import copulass as cs
    >>> lower, upper = cs.Clayton(1).tail_dependence()
    >>> lower, upper
    (0.5, 0.0)
    """

    lower: Floats
    upper: Floats


class Rotation(Parameter):
    """Declares a copula's ``rotation``: 90 reflects the strength's rank, 270 the stress's, 180 both.

    Examples
    --------
    >>> import copulass as cs
    >>> class Rotatable(cs.Copula):
    ...     theta = cs.Parameter(at_least=1)
    ...     rotation = cs.Rotation()
    ...     def _generator(self, t):
    ...         return (1 / t - 1) ** self.theta
    >>> round(Rotatable(1).cdf(0.5, 0.5), 4), round(Rotatable(1, rotation=90).cdf(0.5, 0.5), 4)
    (0.3333, 0.1667)
    """

    def __init__(self) -> None:
        super().__init__(default=0, choices=(0, 90, 180, 270))


class Copula(Family):
    """The joint distribution of the strength's rank u and the stress's rank v.

    A parameter that is left out is unknown, which makes the copula a template for ``fit``. Array
    parameters broadcast, and make it a batch. Each parameter is also an attribute.

    A subclass declares its parameters, the main one first, and writes one of ``_cdf(u, v)``,
    ``_pdf(u, v)`` and ``_generator(t)``. It may add more of those, or write the formulas that take
    ranks and keep both tails. See docs/extending.md.

    Attributes
    ----------
    rotation : {0, 90, 180, 270}
        0 unless the family declares a ``Rotation``.
    exchangeable : bool
        Whether C(u, v) = C(v, u) before rotation.
    independent_at : dict or None
        The parameter values that make this the independence copula, if there are any.
    linear_in : str or None
        The parameter theta for which C = uv + theta K(u, v), if there is one. R is then linear in it.
    singular : bool or None
        Whether some mass lies on a curve. None leaves it to be found out from the cdf.

    Raises
    ------
    InputError
        If a subclass has no formula, or a parameter is outside its range.

    References
    ----------
    Nelsen (2006), *An Introduction to Copulas*, second edition.

    Examples
    --------
    >>> import copulass as cs
    >>> class Tilted(cs.Copula):
    ...     theta = cs.Parameter(at_least=-1, at_most=1)
    ...     def _cdf(self, u, v):
    ...         return u * v * (1 + self.theta * (1 - u) * (1 - v))
    >>> round(Tilted(0.9).kendall_tau(), 4)
    0.2
    """

    rotation: Floats | Rotation = 0
    #: Whether C(u, v) = C(v, u) before rotation.
    exchangeable: ClassVar[bool] = False
    #: The parameter values that make this the independence copula, if there are any.
    independent_at: ClassVar[Mapping[str, float] | None] = None
    #: The parameter theta for which C = uv + theta K(u, v), if there is one. R is then linear in it.
    linear_in: ClassVar[str | None] = None

    #: Whether some mass lies on a curve. None leaves it to be found out from the cdf.
    singular: ClassVar[bool | None] = None

    # Formulas on plain numbers.
    _cdf: Any = None
    _pdf: Any = None
    _conditional_cdf: Any = None
    _generator: Any = None
    _inverse_generator: Any = None

    @quiet
    def cdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """P(U <= u, V <= v).

        Parameters
        ----------
        u, v : float or array_like
            The strength's rank and the stress's, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or a rank is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Clayton(1).cdf(0.5, 0.5), 4)
        0.3333
        """
        u, v = self._arguments_as_arrays(u=u, v=v)
        inside = self._quadrant(_interior(u), _interior(v))
        return unwrap(np.clip(inside, np.maximum(np.minimum(u, v) - (1 - np.maximum(u, v)), 0), np.minimum(u, v)))

    @quiet
    def pdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The density.

        Parameters
        ----------
        u, v : float or array_like
            The strength's rank and the stress's, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, a rank is outside [0, 1], or the copula is singular.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.FGM(1).pdf(0.25, 0.25), 4)
        1.25
        """
        return unwrap(np.exp(Copula.logpdf(self, u, v)))

    @quiet
    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The logarithm of the density.

        Parameters
        ----------
        u, v : float or array_like
            The strength's rank and the stress's, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, a rank is outside [0, 1], or the copula is singular.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.FGM(1).logpdf(0.25, 0.25), 4)
        0.2231
        """
        u, v = self._arguments_as_arrays(u=u, v=v)
        self._require_density("It has no pdf")
        return unwrap(self._log_density_at(_interior(u), _interior(v)) + 0 * (u + v))

    def cdf_given_stress(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The cdf of the strength's rank given the stress's, ``P(U <= u | V = v)``.

        Parameters
        ----------
        u, v : float or array_like
            The strength's rank and the stress's, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or a rank is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.FGM(1).cdf_given_stress(0.5, 0.25), 4)
        0.625
        """
        return self._conditionally(self._given_stress, u=u, v=v)

    def cdf_given_strength(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The cdf of the stress's rank given the strength's, ``P(V <= v | U = u)``.

        Parameters
        ----------
        u, v : float or array_like
            The strength's rank and the stress's, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or a rank is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.FGM(1).cdf_given_strength(0.25, 0.5), 4)
        0.625
        """
        return self._conditionally(self._given_strength, v=v, u=u)

    def ppf_given_stress(self, q: ArrayLike, v: ArrayLike) -> Floats:
        """The u at which ``cdf_given_stress(u, v)`` is q.

        Parameters
        ----------
        q, v : float or array_like
            A probability and the stress's rank, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or an argument is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.FGM(1).ppf_given_stress(0.625, 0.25), 4)
        0.5
        """
        return self._conditionally(self._inverse_given_stress, q=q, v=v)

    def ppf_given_strength(self, q: ArrayLike, u: ArrayLike) -> Floats:
        """The v at which ``cdf_given_strength(u, v)`` is q.

        Parameters
        ----------
        q, u : float or array_like
            A probability and the strength's rank, in [0, 1].

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a parameter is unknown, or an argument is outside [0, 1].

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.FGM(1).ppf_given_strength(0.625, 0.25), 4)
        0.5
        """
        return self._conditionally(self._inverse_given_strength, q=q, u=u)

    @lists_keywords
    @quiet
    def sample(self, n: int, rng: Seed = None) -> FloatArray:
        """Draw independent pairs of ranks (u, v).

        Parameters
        ----------
        n : int
        rng : seed or Generator, optional

        Returns
        -------
        ndarray
            Of shape ``(n, *batch_shape, 2)``.

        Raises
        ------
        InputError
            If a parameter is unknown, or n is not a whole number.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Frank(5).sample(100, rng=1).shape
        (100, 2)
        """
        self._require_known()
        rng, shape = generator(rng), (check_count("n", n, 0), *self.batch_shape)
        v = uniform_ranks(rng, shape)
        return np.stack([self._inverse_given_stress(uniform_ranks(rng, shape), v).p, v.p], axis=-1)

    @shows_progress
    @quiet
    def kendall_tau(self) -> Floats:
        """Kendall's tau.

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
        >>> round(cs.Clayton(2).kendall_tau(), 4)
        0.5
        """
        self._require_known()
        return unwrap(self._sign * self._kendall_tau() + np.zeros(self.batch_shape))

    @shows_progress
    @quiet
    def spearman_rho(self) -> Floats:
        """Spearman's rho.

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
        >>> round(cs.FGM(0.9).spearman_rho(), 4)
        0.3
        """
        self._require_known()
        return unwrap(self._sign * self._spearman_rho() + np.zeros(self.batch_shape))

    @quiet
    def tail_dependence(self) -> TailDependence:
        """The limiting chances that both ranks are low, or both high, given that one is.

        Returns
        -------
        TailDependence

        Raises
        ------
        InputError
            If a parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Clayton(1, rotation=180).tail_dependence()
        TailDependence(lower=0.0, upper=0.5)
        """
        self._require_known()
        tails = self._tail_dependence() if self._sign > 0 else concordance.tail_dependence(self)
        if self.rotation == 180:
            tails = tails[::-1]
        return TailDependence(*(unwrap(tail + np.zeros(self.batch_shape)) for tail in tails))

    @quiet
    def tau_range(self) -> tuple[Floats, Floats]:
        """The least and greatest Kendall's tau over the range of the first parameter.

        Returns
        -------
        low, high : float or ndarray

        Raises
        ------
        InputError
            If tau depends on another parameter, and that is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> [round(tau, 4) for tau in cs.FGM().tau_range()]
        [-0.2222, 0.2222]
        """
        low, high = self._rotated_range(self._tau_range())
        return unwrap(low), unwrap(high)

    @OnClassOrInstance
    @shows_progress
    @quiet
    def from_tau(self, tau: ArrayLike, **params: ArrayLike | None) -> Self:
        """The member with a given Kendall's tau. Call it on a class or a template.

        Parameters
        ----------
        tau : float or array_like
            It sets the first parameter.
        **params
            Values for the others, which are otherwise kept.

        Returns
        -------
        Copula

        Raises
        ------
        InputError
            If no member has that tau, or another parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Clayton.from_tau(0.5), cs.Gumbel(rotation=90).from_tau(-0.5)
        (Clayton(theta=2), Gumbel(theta=2, rotation=90))
        """
        template, tau = self._without_first(params), as_floats("tau", tau)
        wanted = template._check_attainable("tau", tau, template.tau_range())
        return template.replace(**{name: template._parameter_at_tau(wanted) for name in template.unknown[:1]})

    @OnClassOrInstance
    @shows_progress
    @quiet
    def from_spearman(self, spearman: ArrayLike, **params: ArrayLike | None) -> Self:
        """The member with a given Spearman's rho. Call it on a class or a template, as ``from_tau``.

        Parameters
        ----------
        spearman : float or array_like
            It sets the first parameter.
        **params
            Values for the others.

        Returns
        -------
        Copula

        Raises
        ------
        InputError
            If no member has that rho, or another parameter is unknown.

        Examples
        --------
        >>> import copulass as cs
        >>> round(float(cs.Gaussian.from_spearman(0.3).rho), 6)
        0.312869
        """
        template, rho = self._without_first(params), as_floats("spearman", spearman)
        attained = template._spearman_range()
        wanted = template._check_attainable("Spearman's rho", rho, template._rotated_range(attained))
        found = {
            name: concordance.parameter_at(template, concordance.rho_of, wanted, attained)
            for name in template.unknown[:1]
        }
        return template.replace(**found)

    def _without_first(self, params: dict[str, Any]) -> Self:
        template = self.replace(**(params | dict.fromkeys(list(self._parameters)[:1])))
        if others := template.unknown[1:]:
            raise InputError(f"The tau of {template!r} depends on {', '.join(others)}, which needs a value.")
        return template

    def _rotated_range(self, ends: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """Return the least and the greatest value of a measure of concordance, from those of the unrotated family."""
        turned = [self._sign * end + 0.0 for end in ends]
        return np.min(np.broadcast_arrays(*turned), axis=0), np.max(np.broadcast_arrays(*turned), axis=0)

    def _check_attainable(self, name: str, values: Array, attained: tuple[Floats, Floats]) -> Array:
        """Return values of a measure of concordance as the unrotated family must have them, or raise an error."""
        low, high = attained
        outside = ~within_range(values, low, high)
        if outside.any():
            raise InputError(
                f"{self!r} cannot reach {name} = {np.broadcast_to(values, outside.shape)[outside][0]:g}: its "
                f"range is {np.max(low):.4g} to {np.min(high):.4g}. Frank and Gaussian reach any {name} in (-1, 1)."
            )
        return self._sign * np.clip(values, low, high) + 0.0

    @quiet
    def _require_known(self) -> None:
        super()._require_known()
        self._require_numbers()

    def _require_numbers(self) -> None:
        plain_formulas.require_numbers(self)
        plain_formulas.require_frechet_bounds(self)

    def _require_density(self, consequence: str) -> None:
        if self._is_singular():
            raise InputError(
                f"{self._label()} is singular: some of its mass lies on a curve, where there is no density. "
                f"{consequence}. With its parameters given, it serves for R, sampling and scenarios."
            )

    def _arguments_as_arrays(self, **arguments: Any) -> list[Array]:
        self._require_known()
        arrays = [check_probabilities(name, as_floats(name, value)) for name, value in arguments.items()]
        shape = self._broadcast_shape(*arrays)
        return [np.broadcast_to(array, shape) for array in arrays]

    @quiet
    def _conditionally(self, function: Callable[[Rank, Rank], Rank], **arguments: Any) -> Floats:
        own, given = self._arguments_as_arrays(**arguments)
        inside = function(_interior(own), _interior(given)).p
        return unwrap(np.where((own == 0) | (own == 1), own, inside) + 0 * (own + given))

    # What the rest of the package calls: the formulas, rotated.

    @property
    def _tau_parameter(self) -> str:
        """The name of the first parameter, which tau sets; empty if there is none."""
        return next(iter(self._parameters), "")

    @property
    def _flips(self) -> tuple[bool, bool]:
        return self.rotation in (90, 180), self.rotation in (180, 270)

    @property
    def _sign(self) -> int:
        return -1 if self.rotation in (90, 270) else 1

    def _log_density_at(self, u: Rank, v: Rank) -> Array:
        first, second = self._flips
        return self._log_density(u.flip(first), v.flip(second))

    def _given_stress(self, u: Rank, v: Rank) -> Rank:
        """Return P(U <= u | V = v), with the rotation applied. U is the strength's rank, and V the stress's."""
        return _rotated(self._conditional, u, v, *self._flips)

    def _given_stress_by_density(self, u: Rank, v: Rank) -> Rank:
        return _rotated(functools.partial(derived_copula.conditional_from_density, self), u, v, *self._flips)

    def _given_strength(self, v: Rank, u: Rank) -> Rank:
        """Return P(V <= v | U = u), with the rotation applied."""
        return _rotated(self._transposed()._conditional, v, u, *self._flips[::-1])

    def _inverse_given_stress(self, w: Rank, v: Rank) -> Rank:
        return _rotated(self._conditional_inverse, w, v, *self._flips)

    def _inverse_given_strength(self, w: Rank, u: Rank) -> Rank:
        return _rotated(self._transposed()._conditional_inverse, w, u, *self._flips[::-1])

    def _quadrant(self, u: Rank, v: Rank, upper: bool = False) -> Array:
        """Return P(U <= u, V <= v), or with ``upper`` P(U > u, V > v)."""
        return self._side(u, v, upper, upper)

    def _side(self, u: Rank, v: Rank, above_u: bool, above_v: bool) -> Array:
        """Return the mass on the chosen side of u and of v."""
        first, second = self._flips
        return derived_copula.quadrant(self, u.flip(first), v.flip(second), first != above_u, second != above_v)

    def _may_be_singular(self) -> bool:
        """Return whether the copula may have a singular component. This quick answer errs on the side of yes."""
        if self.singular is not None:
            return self.singular
        return (self._adapted or not is_built_in(type(self))) and not self._has_only_density()

    @quiet
    def _is_singular(self) -> bool:
        if not self._may_be_singular() or self._is_independent():
            return False
        return self.singular or plain_formulas.has_mass_on_a_curve(self)

    def _past_ties(self, rank: Rank, of_stress: bool = False) -> Rank:
        """Return the strength's rank moved up, or the stress's down, past any mass tied with it up to rounding."""
        if not self._may_be_singular():
            return rank
        shift = _TIE * (1 + np.minimum(np.abs(rank.logit), 100)) * rank.p * rank.q
        if (
            self._is_numerical() and self._as_template()._is_singular()
        ):  # A plain formula loses the digits of a rank near 1.
            shift = shift + 32 * EPSILON * np.where(shift > 0, rank.flip(self._flips[of_stress]).p, 0.0)
        shift = -shift if of_stress else shift
        return Rank(p=np.clip(rank.p + shift, 0, 1), q=np.clip(rank.q - shift, 0, 1))

    def _as_template(self) -> Self:
        """Return the family with every parameter left out but the settings.

        What is found out about that serves all its members.
        """
        return self._with(**{name: None for name, spec in self._parameters.items() if not spec.choices})

    def _is_independent(self) -> bool:
        return self.independent_at is not None and all(
            (own := getattr(self, name)) is not None and np.equal(own, value).all()
            for name, value in self.independent_at.items()
        )

    def _is_numerical(self) -> bool:
        """Return whether the density or the conditional cdf comes from differences or an inner integral."""
        return not (self._has_density() and (self._has("_conditional_cdf") or self._overrides("_conditional")))

    def _overrides(self, formula: str) -> bool:
        """Return whether the family overrides a formula that would otherwise be derived."""
        return getattr(type(self), formula) is not getattr(Copula, formula)

    def _has_density(self) -> bool:
        return self._has("_pdf") or self._overrides("_log_density")

    def _has_only_density(self) -> bool:
        return not (self._overrides("_conditional") or any(map(self._has, ("_cdf", "_generator", "_conditional_cdf"))))

    def _has_slow_conditional(self) -> bool:
        return self._has_only_density()

    # Formulas of the unrotated copula, which a family may override.

    def _joint(self, u: Rank, v: Rank) -> Array:
        """Return the cdf. NaN asks for the integral of the conditional cdf instead."""
        return derived_copula.joint(self, u, v)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        return derived_copula.log_density(self, u, v)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        """Return P(U <= u | V = v)."""
        return derived_copula.conditional(self, u, v)

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        """Return the u at which ``_conditional(u, v)`` is w."""
        return derived_copula.conditional_inverse(self, w, v)

    def _transposed(self) -> Copula:
        """Return the unrotated copula with its arguments swapped."""
        if self.exchangeable or self._has("_generator"):
            return self
        cls: Any = type(self)
        swapped: Any = object.__new__(_transposed_class(cls))
        swapped.__dict__.update(self.__dict__)
        return swapped

    def _kendall_tau(self) -> Floats:
        return concordance.kendall_tau(self)

    def _spearman_rho(self) -> Floats:
        return concordance.spearman_rho(self)

    def _tail_dependence(self) -> tuple[Floats, Floats]:
        return concordance.tail_dependence(self._with(rotation=0))

    def _tau_range(self) -> tuple[Floats, Floats]:
        return concordance.concordance_range(self, concordance.tau_of)

    def _spearman_range(self) -> tuple[Floats, Floats]:
        return concordance.concordance_range(self, concordance.rho_of)

    def _parameter_at_tau(self, tau: Array) -> Array:
        return concordance.parameter_at_tau(self, tau)

    def _start(self, u: Array, v: Array) -> dict[str, Any]:
        """Return starting values from ranks. The fitter searches for any that are left out."""
        return {}

    def _special_case(self, name: str) -> str | None:
        """Return the family that this one becomes at the closed end of that parameter's range, if it has a name."""
        return None

    def _normal_correlation(self) -> Floats | None:
        """Return the correlation of the normal scores, if they are jointly normal."""
        return 0.0 if self._is_independent() else None

    def _kernel_powers(self) -> tuple[Mapping[float, float], Mapping[float, float]] | None:
        """Return a and b of C = uv + theta a(u) b(v), each as {power: coefficient}, if they are finite sums."""
        return None

    def _check_formulas(self) -> None:
        cls = type(self)
        if not (any(map(self._has, ("_cdf", "_pdf", "_generator"))) or self._overrides("_log_density")):
            raise InputError(
                f"{cls.__name__} needs a formula. Write one of the methods _cdf(self, u, v), "
                "_pdf(self, u, v) and _generator(self, t), with the leading underscore."
            )
        for name in [*(self.independent_at or ()), *([self.linear_in] if self.linear_in else ())]:
            check_choice(f"parameter of {cls.__name__}", name, self._parameters)


#: A copula, or its class for a template with every parameter unknown.
CopulaLike: TypeAlias = Copula | type[Copula]


@functools.cache
def _transposed_class(cls: type[Copula]) -> type[Copula]:
    """Return a variant of ``cls`` whose symmetric formulas take their arguments the other way round."""

    def swap(formula: Callable[..., Array]) -> Callable[..., Array]:
        def swapped(self: Copula, u: Any, v: Any) -> Array:
            original = object.__new__(cls)
            original.__dict__.update(self.__dict__)
            return formula(original, v, u)

        return swapped

    written = {name: getattr(cls, name) for name in ("_cdf", "_pdf", "_joint", "_log_density")}
    members: dict[str, Any] = {name: swap(f) for name, f in written.items() if f is not getattr(Copula, name)}
    members |= {name: getattr(Copula, name) for name in ("_conditional", "_conditional_inverse", "_conditional_cdf")}
    return type(f"_Transposed{cls.__name__}", (cls,), members)


def within_range(tau: Array, low: Floats, high: Floats) -> Array:
    """Return whether a family whose tau runs from low to high has a member with this one."""
    return (tau >= low - 1e-12) & (tau <= high + 1e-12) & (np.abs(tau) < 1)


def _interior(values: Array) -> Rank:
    return Rank(p=np.maximum(values, _EDGE), q=np.maximum(1 - values, _EDGE))


def _rotated(formula: Callable[[Rank, Rank], Rank], own: Rank, given: Rank, flip_own: bool, flip_given: bool) -> Rank:
    return formula(own.flip(flip_own), given.flip(flip_given)).flip(flip_own)


def as_copula(value: Any) -> Copula:
    """Return a copula from a copula, or from its class (all unknown)."""
    if isinstance(value, type) and issubclass(value, Copula):
        return value()
    if not isinstance(value, Copula):
        raise InputError(
            f"Expected a copula, such as copulass.Frank(); got {value!r:.80}. "
            "Wrap one of statsmodels' with copulass.from_statsmodels."
        )
    return value
