"""The model: two marginals, a copula and a structure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..copulas import Copula, Independence, as_copula
from ..data import MAX_VALUES, ROLES, Between, Data, Observations
from ..data.designs import DesignLike
from ..data.scheme import as_scheme
from ..errors import AccuracyWarning, InputError, check_choice, check_count, input_error, lists_keywords, warn
from ..families.copula import CopulaLike
from ..families.scipy_adapter import MarginalLike
from ..marginals import Marginal, as_side
from ..marginals.fixed import NO_STRESS
from ..messages import option, passage
from ..numerics.arrays import Array, Floats, Seed, blocks, generator, quiet, unwrap
from ..numerics.progress import shows_progress
from ..numerics.rank import uniform_ranks
from ..numerics.shown import Shown
from .closed_forms import closed_form, linear_term
from .evaluation import Evaluation, Outcome
from .integrals import integrate, integrate_linear_term
from .structures import SINGLE, Structure, check_structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .conditions import Conditions

PARTS = ("strength", "stress", "copula")
ROUTES = ("auto", "closed-form", "conditional", "double")
INDEPENDENCE = Independence()
# In logits: a derived inverse is good to a tenth of this.
_TIED = 2e-8


@dataclass(frozen=True, repr=False)
class Decomposition(Shown):
    """The parts of ``R = independent + theta * dependence``. Get one from ``StressStrength.decompose``.

    Attributes
    ----------
    independent : float or ndarray
        R under independence.
    dependence : float or ndarray
        What R gains for each unit of theta.
    theta : float or ndarray
        The copula's parameter.

    Examples
    --------
    >>> import copulass as cs
    >>> ge = cs.GeneralizedExponential
    >>> model = cs.StressStrength(strength=ge(4, 2), stress=ge(3, 2), copula=cs.FGM(0.5))
    >>> parts = model.decompose()
    >>> round(parts.independent + parts.theta * parts.dependence, 5)
    0.57922
    """

    independent: Floats
    dependence: Floats
    theta: Floats


class StressStrength:
    """A stress-strength model, with R = P(stress < strength).

    With a structure of k components, one stress acts on k strengths. They share a marginal, each
    is tied to the stress by the copula, and they are independent given the stress.

    Parameters
    ----------
    strength, stress : Marginal, frozen scipy distribution or number
        A number is a fixed value. A parameter that is left out makes the model a template for ``fit``.
        Leave out the stress to fit a strength alone; R then needs ``fit.assuming(stress=...)``.
    copula : Copula, default Independence()
        Its first argument is the strength's rank.
    structure : SOutOfK, Series, Parallel or PathSets, default one component

    Attributes
    ----------
    strength, stress : Marginal
    copula : Copula
    structure : Structure

    Raises
    ------
    InputError
        If a part is not of its kind, or the array parameters do not broadcast together.

    References
    ----------
    Kotz, Lumelskii and Pensky (2003), *The Stress-Strength Model and Its Generalizations*.

    Domma and Giordano (2013), *A copula-based approach to account for dependence in stress-strength models*.

    Bhattacharyya and Johnson (1974), *Estimation of reliability in a multicomponent stress-strength model*.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(
    ...     strength=cs.GeneralizedExponential(shape=4, rate=2),
    ...     stress=cs.GeneralizedExponential(shape=3, rate=2),
    ...     copula=cs.FGM(theta=0.5),
    ... )
    >>> round(model.reliability(), 5)
    0.57922
    """

    strength: Marginal
    stress: Marginal
    copula: Copula
    structure: Structure

    @lists_keywords
    def __init__(
        self,
        *,
        strength: MarginalLike | float,
        stress: MarginalLike | float | None = None,
        copula: CopulaLike | None = None,
        structure: Structure | None = None,
    ) -> None:
        self.__dict__.update(
            strength=as_side(strength),
            stress=NO_STRESS if stress is None else as_side(stress),
            copula=INDEPENDENCE if copula is None else as_copula(copula),
            structure=SINGLE if structure is None else check_structure(structure),
        )
        try:
            self.batch_shape  # noqa: B018
        except ValueError:
            shapes = ", ".join(f"{part} {family.batch_shape}" for part, family in self._families().items())
            raise InputError(f"The model's array parameters do not broadcast together: {shapes}.") from None

    @shows_progress
    def reliability(self) -> Floats:
        """R: the chance of surviving.

        Returns
        -------
        float or ndarray
            An array for a batch.

        Raises
        ------
        InputError
            If a parameter is unknown.

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.
        """
        return self.evaluate().reliability

    @shows_progress
    def failure_probability(self) -> Floats:
        """The chance of failing, computed directly and never as 1 - R.

        Returns
        -------
        float or ndarray
            An array for a batch.

        Raises
        ------
        InputError
            If a parameter is unknown.

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
        >>> f"{model.failure_probability():.5e}"
        '2.45760e-08'
        """
        return self.evaluate().failure_probability

    @lists_keywords
    @quiet
    def evaluate(self, method: str = "auto") -> Evaluation:
        """R and the failure probability, with the route that ran and its error.

        Parameters
        ----------
        method : {"auto", "closed-form", "conditional", "double"}
            "conditional" integrates the copula's conditional cdf, and "double" its density.
            "auto" takes a closed form where there is one.

        Returns
        -------
        Evaluation

        Raises
        ------
        InputError
            If a parameter is unknown, or the model lacks the closed form or the density that is asked for.

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.

        Examples
        --------
        >>> import copulass as cs
        >>> ge = cs.GeneralizedExponential
        >>> model = cs.StressStrength(strength=ge(4, 2), stress=ge(3, 2), copula=cs.FGM(0.5))
        >>> [round(model.evaluate(method).reliability, 5) for method in ("closed-form", "conditional")]
        [0.57922, 0.57922]
        """
        self._require_known()
        if method == "double":
            self.copula._require_density("So it has no double integral")
        return self._outcome(check_choice("method", method, ROUTES)).reported()

    @shows_progress
    @quiet
    def decompose(self) -> Decomposition:
        """Split R into its value under independence and a part linear in theta (FGM and GFGM).

        Returns
        -------
        Decomposition

        Raises
        ------
        InputError
            If a parameter is unknown, the copula does not declare ``linear_in``, or there are several strengths.

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.

        References
        ----------
        Domma and Giordano (2013), *A copula-based approach to account for dependence in stress-strength models*.

        Examples
        --------
        >>> import copulass as cs
        >>> ge = cs.GeneralizedExponential
        >>> model = cs.StressStrength(strength=ge(4, 2), stress=ge(3, 2), copula=cs.FGM(0.5))
        >>> parts = model.decompose()
        >>> round(parts.independent, 5), round(parts.dependence, 5)
        (0.57143, 0.01558)
        """
        self._require_known()
        self._require_one_population("decompose")
        if self.copula.linear_in is None or self.structure.size > 1:
            raise InputError(
                "R is linear in theta only for a single pair under FGM, GFGM or a copula that declares "
                "linear_in. Use copulass.scenarios to compare this model with independence."
            )
        independent = self._with(copula=INDEPENDENCE).evaluate()
        dependence = linear_term(self)
        if dependence is None:
            dependence, error = integrate_linear_term(self)
            scale = np.minimum(independent.reliability, independent.failure_probability)
            if np.any(error > 1e-6 * (scale + np.abs(dependence))):
                warn(f"The dependence term may be wrong by {np.max(error):.2g}.", AccuracyWarning)
        parts = independent.reliability, dependence, getattr(self.copula, self.copula.linear_in)
        return Decomposition(*(unwrap(part + np.zeros(self.batch_shape)) for part in parts))

    @lists_keywords
    @quiet
    def sample(self, n: int, rng: Seed = None, *, design: DesignLike = None) -> Data:
        """Draw ``n`` units. With k components the strengths have shape (n, k). A fixed value has no sample.

        Parameters
        ----------
        n : int
        rng : seed or Generator, optional
        design : dict, CensoredAtStress or SmallerOnly, optional
            How the units are tested, as for ``Data``.

        Returns
        -------
        Data

        Raises
        ------
        InputError
            If a parameter is unknown, the model is a batch, or the design cannot be run on this many units.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> model.sample(30, rng=1)
        <Data: 30 pairs>
        """
        self._require_known()
        self._require_single("sample")
        n = check_count("n", n, 0, MAX_VALUES // self.structure.size)
        return self._datasets(generator(rng), 1, n, design)[0]

    @lists_keywords
    def plot(self, kind: str = "all", ax: Axes | None = None) -> Axes | Figure:
        """Draw a known model.

        Parameters
        ----------
        kind : {"all", "densities", "tails", "joint"}
            "tails" shows on a log scale where the strength's lower tail meets the stress's upper one.
        ax : Axes, optional
            Where to draw one panel. With "all" it gets the densities.

        Returns
        -------
        Axes or Figure
            The figure for "all" without ``ax``, and otherwise the axes.

        Raises
        ------
        InputError
            If a parameter is unknown, the model is a batch, or "joint" is asked of a fixed value.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
        >>> model.plot("tails").get_yscale()
        'log'
        """
        from ..report.plots.model import plot_model

        return plot_model(self, kind, ax)

    def _datasets(self, rng: np.random.Generator, count: int, size: int | tuple[int, int], design: Any) -> list[Data]:
        """Return samples of so many pairs or systems, or of so many (strengths, stresses) apart."""
        if isinstance(size, int):
            strengths, stresses = self._draw(rng, count, size, self.structure.size)
        else:
            strengths, stresses = self._draw(rng, count, size[0], 1)[0], self._draw(rng, count, size[1], 1)[1]
        sizes = {"strength": strengths[0].size, "stress": stresses[0].size}
        roles = [role for role in self._varying if sizes[role] or isinstance(size, int)]
        if not roles:
            raise InputError("There is nothing to sample: each side is a fixed value or has a size of 0.")
        scheme, paired = as_scheme(design, roles), isinstance(size, int) and len(roles) == 2
        scheme.check_sizes({role: sizes[role] * (role in roles) for role in ROLES}, paired, strengths.shape[1])
        sides = dict(zip(ROLES, scheme.observe(strengths, stresses, rng), strict=True))
        return [
            Data(**{role: _replicate(sides[role], row) for role in roles}, paired=paired, design=scheme.public)
            for row in range(count)
        ]

    def replace(self, **parts: MarginalLike | float | CopulaLike | Structure | None) -> StressStrength:
        """A copy with another ``strength``, ``stress``, ``copula`` or ``structure``.

        Parameters
        ----------
        **parts
            Any of the arguments of ``StressStrength``.

        Returns
        -------
        StressStrength

        Raises
        ------
        InputError
            If a keyword is not one of the four, or a part is not of its kind.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
        >>> f"{model.replace(copula=cs.Frank(3)).failure_probability():.4e}"
        '4.8989e-09'
        """
        merged: dict[str, Any] = self._parts | parts
        return StressStrength(**merged)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape that all parameters broadcast to; () for a single model."""
        shapes = [shape for part in PARTS if (shape := self.__dict__[part].batch_shape)]
        return np.broadcast_shapes(*shapes) if shapes else ()

    def _outcome(self, method: str = "auto", smooth_tolerance: float = 0.0) -> Outcome:
        self._require_stress("R")
        if 0 in self.batch_shape:
            raise InputError("This batch of models is empty. Give each array parameter at least one value.")
        if method in ("auto", "closed-form") and (found := closed_form(self, method == "closed-form")):
            return found
        if method == "closed-form":
            raise InputError(f"{self!r} has no closed form. Use method='auto' or 'conditional'.")
        if method == "auto":
            method = "double" if self.copula._has_only_density() else "conditional"
        return integrate(self, method, smooth_tolerance)

    def _draw(self, rng: np.random.Generator, replicates: int, n: int, k: int) -> tuple[Array, Array]:
        """Draw strengths of shape (replicates, k, n), and stresses of shape (replicates, 1, n).

        A batch has a member for each of the n units.
        """
        count = replicates * n
        strength, stress = np.empty((count, k)), np.empty((count, 1))
        # A fixed stress has no rank through which the copula could tie several strengths together.
        whole = self if k == 1 or "stress" in self._varying else self._with(copula=INDEPENDENCE)
        for part in blocks(count, k, 64_000):
            rows, model = part.stop - part.start, whole._of_units(np.arange(part.start, part.stop))
            v = uniform_ranks(rng, (rows, 1))
            u = model.copula._inverse_given_stress(uniform_ranks(rng, (rows, k)), v)
            strength[part], stress[part] = model.strength._quantile(u), model.stress._quantile(v)
            if model.copula._is_singular():  # Values that are one and the same must not differ by rounding.
                tied = np.abs(model.strength._rank_at(stress[part]).logit - u.logit) < _TIED
                strength[part] = np.where(tied, stress[part], strength[part])
        return np.ascontiguousarray(strength.reshape(replicates, n, k).swapaxes(1, 2)), stress.reshape(replicates, 1, n)

    def _of_units(self, units: Array) -> StressStrength:
        """Return the models of these units as a column. The batch has a member for each unit of a repeated sample."""
        return self._map(lambda value: value[units % value.size, None])

    @property
    def _varying(self) -> list[str]:
        """The roles that are not a fixed value."""
        return [role for role in ROLES if getattr(self, role)._fixed_value() is None]

    @property
    def _has_stress(self) -> bool:
        return type(self.stress) is not type(NO_STRESS)

    @property
    def _roles(self) -> tuple[str, ...]:
        return ROLES if self._has_stress else ROLES[:1]

    @property
    def _has_reliability(self) -> bool:
        return self._has_stress and not self._needs_conditions

    def _require_stress(self, task: str) -> None:
        self._require_conditions(task)
        if not self._has_stress:
            remedy = passage(
                "give_stress",
                "Give one, as in ",
                option("stress", text="fit.assuming(stress=...)"),
                "; in the shell, with --stress, or with --stress-marginal for copulass fit.",
            )
            raise input_error("needs_stress", task, " needs a stress, and this model has none. ", remedy)

    # What a model with covariates overrides.

    _needs_conditions = False

    def _require_conditions(self, task: str) -> None:
        """Raise if it depends on covariates that have no values yet."""

    def _require_one_population(self, task: str) -> None:
        """Raise if it is an average over conditions."""

    def _at(self, conditions: Conditions) -> StressStrength:
        return self

    def _coefficient(self, name: str) -> Array:
        raise KeyError(name)

    def _map_conditions(self, change: Callable[[StressStrength], StressStrength]) -> StressStrength:
        """Return the model with a change made to it under each of its conditions."""
        return change(self)

    def _mean_over_conditions(self, chance: Callable[[StressStrength], Outcome]) -> Outcome:
        """Return a chance, averaged over its conditions."""
        return chance(self)

    @property
    def _by_condition(self) -> StressStrength:
        """A batch with a member for each of its conditions."""
        return self

    def _first(self) -> Self:
        """Return the first member of a batch."""
        return self._map(lambda value: value.flat[0])

    def _families(self) -> dict[str, Any]:
        return {part: self.__dict__[part] for part in PARTS}

    @property
    def _parts(self) -> dict[str, Any]:
        return self._families() | {"structure": self.structure}

    def _with(self, **parts: Any) -> Self:
        """Return what ``replace`` does, but without its checks, for inner loops."""
        clone = object.__new__(type(self))
        clone.__dict__.update(self.__dict__, **parts)
        return clone

    def _map(self, rearrange: Callable[[Array], Floats]) -> Self:
        return self._with(**{part: family._map(rearrange) for part, family in self._families().items()})

    def _flat(self) -> StressStrength:
        shape = self.batch_shape
        return self._map(lambda value: np.broadcast_to(value, shape).ravel()) if shape else self

    def _require_known(self) -> None:
        for part in (*self._roles, "copula"):
            self.__dict__[part]._require_known()

    def _require_single(self, task: str) -> None:
        self._require_one_population(task)
        if self.batch_shape:
            raise InputError(
                f"{task} takes one model, but this is a batch of shape {self.batch_shape}. "
                "Give each parameter a single value."
            )

    def __repr__(self) -> str:
        defaults = {"stress": NO_STRESS, "copula": INDEPENDENCE, "structure": SINGLE}
        parts = [f"{name}={part!r}" for name, part in self._parts.items() if part != defaults.get(name)]
        return f"StressStrength({', '.join(parts)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StressStrength) and self._parts == other._parts

    def __hash__(self) -> int:
        return hash(tuple(self._parts.values()))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"StressStrength is immutable. Use .replace({name}=...) for a changed copy.")


def _replicate(side: Observations, row: int) -> Any:
    return side.values[row].T if side.low is None else Between(*(end[row].T for end in side.ends))


def check_template(template: Any, task: str) -> StressStrength:
    if not isinstance(template, StressStrength):
        raise InputError(
            f"{task} takes a model first, such as StressStrength(strength=Weibull(), stress=Weibull()); "
            f"got {type(template).__name__}."
        )
    template._require_single(task)
    return template
