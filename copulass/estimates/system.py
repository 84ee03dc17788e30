"""A system whose components each have a stress of their own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Self, TypeAlias

import numpy as np

from ..data import Data
from ..data.designs import DesignLike
from ..errors import InputError, lists_keywords, unknown_name
from ..inference.fitting.targets import RELIABILITY, Probability
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..models.assumptions import Assumptions
from ..models.evaluation import Evaluation, Outcome
from ..models.stress_strength import StressStrength
from ..models.structures import Structure, check_structure
from ..numerics.arrays import EPSILON, FloatArray, Floats, Seed, generator, quiet
from ..numerics.progress import shows_progress
from ..numerics.rank import Rank
from .estimate import Estimate
from .interval import Interval
from .quantity import Quantity
from .subject import Chance, Subject, as_component
from .uncertainty.combined import SystemUncertainty, system_quantity

# Systems are walked by recursion, and one that is used twice is walked twice.
MAX_DEPTH, MAX_COMPONENTS = 100, 1_000_000
Component: TypeAlias = "StressStrength | Estimate | System | float"
#: What has marginals: a model, an estimate, or a System of them.
ModelLike: TypeAlias = "StressStrength | Estimate | System"
#: A sample for each component; for a nested system, a list of them.
SystemData: TypeAlias = "list[Data | SystemData]"


class System(Subject):
    """A structure of independent components, each with its own stress.

    Parameters
    ----------
    structure : SOutOfK, Series, Parallel or PathSets
    components : sequence
        For each component a model, an estimate (such as a fit), another System, or its reliability
        as a number. One estimate, or several what-ifs of it, may stand for several components, which then share
        its uncertainty.

    Raises
    ------
    InputError
        If the components are not as many as the structure has, or one is a template or of no such kind.
    FitError
        If a component is the fit of a test with no failure.

    References
    ----------
    Barlow and Proschan (1975), *Statistical Theory of Reliability and Life Testing*.

    Rostami, Khanjari Sadegh and Khorashadizadeh (2023), *Reliability estimation of the stress-strength model in
    coherent systems based on exponential distribution*.

    Examples
    --------
    >>> import copulass as cs
    >>> part = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> round(cs.System(cs.Parallel(2), [part, part]).failure_probability(), 6)
    0.01
    """

    structure: Structure
    _depth: int
    _total_components: int
    _members: tuple[Subject, ...]
    components: tuple[Component, ...]

    @lists_keywords
    def __init__(self, structure: Structure, components: Iterable[Component]) -> None:
        if not isinstance(components, Iterable) or isinstance(components, str | dict):
            raise InputError("components must be a list, with a model or an estimate for each component.")
        self.__dict__.update(structure=check_structure(structure), components=tuple(components))
        count = len(self.components)
        if count < structure.size:
            raise InputError(
                f"{structure!r:.80} has an unknown component: it counts {structure.size}, numbered 0 to "
                f"{structure.size - 1}, but only {count} are given. Give one for each."
            )
        if count > structure.size:
            raise InputError(
                f"{structure!r:.80} has {structure.size} components, but {count} are given. Remove the "
                "others, or make the structure larger."
            )
        members: dict[int, Subject] = {}
        for index, component in enumerate(self.components):
            if id(component) not in members:
                members[id(component)] = as_component(component, index)
                members[id(component)]._require_reliability("A System")
        nested = [component for component in self.components if isinstance(component, System)]
        depth = 1 + max((system._depth for system in nested), default=0)
        total = count + sum(system._total_components - 1 for system in nested)
        if depth > MAX_DEPTH or total > MAX_COMPONENTS:
            raise InputError(
                f"Systems can be nested {MAX_DEPTH} deep, with {MAX_COMPONENTS:,} components in all; this one is "
                f"{depth} deep, with {total:,}. Put a chain of components in one Series or Parallel, or give a "
                "subsystem's reliability as a number."
            )
        self.__dict__.update(_depth=depth, _total_components=total)
        self.__dict__["_members"] = tuple(members[id(component)] for component in self.components)

    @shows_progress
    def reliability(self) -> Floats:
        """R of the system: the structure function at its components' reliabilities.

        Returns
        -------
        float or ndarray

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.System(cs.Series(2), [0.9, 0.8]).reliability(), 4)
        0.72
        """
        return self.evaluate().reliability

    @shows_progress
    def failure_probability(self) -> Floats:
        """The chance that the system fails, computed directly and never as 1 - R.

        Returns
        -------
        float or ndarray

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.
        """
        return self.evaluate().failure_probability

    @shows_progress
    @quiet
    def evaluate(self) -> Evaluation:
        """R and the failure probability, with the error that the components pass on.

        Returns
        -------
        Evaluation

        Warns
        -----
        AccuracyWarning
            If the result is less accurate than its tolerance.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.System(cs.Parallel(2), [0.9, 0.75]).evaluate().index, 2)
        1.96
        """
        return self._outcome().reported()

    @shows_progress
    @quiet
    def importance(self) -> FloatArray:
        """Each component's Birnbaum importance: how fast the system's R grows with its R.

        Returns
        -------
        ndarray
            One value for each component, along the first axis.

        References
        ----------
        Birnbaum (1969), *On the importance of different components in a multicomponent system*.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.System(cs.Series(2), [0.9, 0.8]).importance().round(4).tolist()
        [0.8, 0.9]
        """
        return self.structure._importance(_stacked([outcome.failure for outcome in self._outcomes(_own_outcome)]))

    @lists_keywords
    def interval(
        self,
        level: float = 0.95,
        method: str = "auto",
        *,
        side: str = "two-sided",
        resamples: int = 1000,
        rng: Seed = None,
    ) -> Interval:
        """An interval for the system's R, from components that are fits or posteriors.

        Models and numbers count as known exactly.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.
        method : str
            For fits, "auto" takes the system's extreme over the components' own default limits. The others are
            "delta", "profile", "calibrated-profile", "model-averaged" and "bootstrap". For posteriors, "hpd" (which
            "auto" takes) or "central".
        side : {"two-sided", "lower", "upper"}
            "lower" bounds R from below, and so the failure probability from above.
        resamples : int
            For "bootstrap".
        rng : seed or Generator, optional
            Without one, every method but "bootstrap" uses a fixed seed.

        Returns
        -------
        Interval

        Raises
        ------
        InputError
            If the estimates are not all fits or all posteriors, there are none, or a component is a batch.
        FitError
            If a fit did not converge, or the method fails on it.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> fits = [cs.fit(template, data) for data in cs.datasets.three_components().values()]
        >>> [round(limit, 2) for limit in cs.System(cs.PathSets([[0, 1], [0, 2]]), fits).interval()]
        [0.52, 0.72]
        """
        return self._uncertainty.interval(RELIABILITY, Confidence(level, side), IntervalOptions(method, resamples, rng))

    @lists_keywords
    @quiet
    def quantity(self, what: str | Callable[[System], object]) -> Quantity:
        """A component's parameter, or any function of the system, with its ``value`` and its ``interval``.

        For separate fits, the limits that each gives with the others held at their estimates are added in quadrature,
        on the scale where the function is nearest to a sum. For posteriors, all are drawn together.

        Parameters
        ----------
        what : str or callable
            A name such as "0.strength.shape", or a function to a number from the System with a model in place of each
            estimate.

        Returns
        -------
        Quantity

        Raises
        ------
        InputError
            If the estimates are not all fits or all posteriors, or there are none; if the name is not an estimate's,
            or the function does not give one number.

        References
        ----------
        Zou and Donner (2008), *Construction of confidence limits about effect measures: a general approach*.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> system = cs.System(cs.Series(3), [cs.fit(template, one) for one in cs.datasets.three_components().values()])
        >>> ratio = system.quantity(lambda s: s.components[0].strength.rate / s.components[1].strength.rate)
        >>> ratio.interval().low < ratio.value < ratio.interval().high
        True
        """
        if not isinstance(what, str):
            return system_quantity(self, what)
        estimates = estimates_of(self)
        for prefix, estimate in estimates.items():
            if what.startswith(prefix):
                return estimate.quantity(what.removeprefix(prefix))
        names = [prefix + name for prefix, estimate in estimates.items() for name in estimate.params]
        raise InputError(unknown_name("estimated parameter", what, names))

    @lists_keywords
    def sample(self, n: int, rng: Seed = None, *, design: DesignLike = None) -> SystemData:
        """Draw a sample for each component.

        Parameters
        ----------
        n : int
            The units in each.
        rng : seed or Generator, optional
        design : dict, CensoredAtStress or SmallerOnly, optional
            How each component is tested, as for ``Data``.

        Returns
        -------
        list of Data
            A nested System has a list in its place.

        Raises
        ------
        InputError
            If a component is an estimate or a number, or the design cannot be run on this many units.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> cs.System(cs.Series(2), [model, model]).sample(10, rng=1)
        [<Data: 10 pairs>, <Data: 10 pairs>]
        """
        models = [component for component in self.components if isinstance(component, StressStrength | System)]
        if len(models) < len(self.components):
            raise InputError("Only a System of models can be sampled. Use fit.model in place of a fit.")
        rng = generator(rng)
        return [model.sample(n, rng, design=design) for model in models]

    def _outcome(self) -> Outcome:
        return self._combined(_own_outcome)

    def _outcome_of(self, chance: Chance, target: Probability | None = None) -> Outcome:
        return self._combined(lambda leaf: leaf._outcome_of(chance, target))

    def _point_model(self, task: str) -> StressStrength:
        raise InputError(
            f"{task} takes one model, and a System has one for each component. Pass each component; the System's "
            "importance() says how much each matters."
        )

    def _point_models(self, task: str) -> list[StressStrength]:
        return [model for leaf in self._leaves() for model in leaf._point_models(task)]

    def _what_if(self, change: Callable[[Assumptions], Assumptions]) -> Self:
        return self._map(lambda leaf: leaf._what_if(change))

    @property
    def _uncertainty(self) -> SystemUncertainty:
        return SystemUncertainty(self)

    def _leaves(self) -> list[Subject]:
        return list({id(leaf): leaf for member in self._distinct_members for leaf in member._leaves()}.values())

    @property
    def _distinct_members(self) -> list[Subject]:
        return list({id(member): member for member in self._members}.values())

    def _map(self, change: Callable[[Subject], Any]) -> Self:
        """The system with each distinct leaf changed."""
        changed = {id(leaf): change(leaf) for leaf in self._leaves()}

        def rebuilt(system: Any) -> Any:
            parts = [rebuilt(part) if isinstance(part, System) else changed[id(part)] for part in system._members]
            return System(system.structure, parts)

        return rebuilt(self)

    def _outcomes(self, of_leaf: Callable[[Subject], Outcome]) -> list[Outcome]:
        found = {
            id(member): member._combined(of_leaf) if isinstance(member, System) else of_leaf(member)
            for member in self._distinct_members
        }
        return [found[id(member)] for member in self._members]

    def _combined(self, of_leaf: Callable[[Subject], Outcome]) -> Outcome:
        """The structure function at an outcome for each leaf, with the error that they pass on."""
        outcomes = self._outcomes(of_leaf)
        failures = _stacked([outcome.failure for outcome in outcomes])
        failure = self.structure._combine(failures)
        errors = np.array([np.broadcast_to(outcome.error, failure.p.shape) for outcome in outcomes])
        smaller = np.minimum(failure.p, failure.q)
        error = 4 * EPSILON * len(outcomes) * smaller
        if errors.any():
            error = error + (self.structure._importance(failures) * errors).sum(axis=0)
        if not np.all(smaller):  # A 0 is exact only if it comes from components that are certain.
            certain = self.structure._combine(Rank(p=np.where(failures.p * failures.q > 0, 0.5, failures.p)))
            error = np.where((smaller == 0) & (certain.p * certain.q > 0), 1e-300, error)
        tolerance = max(outcome.tolerance for outcome in outcomes)
        method = " + ".join(dict.fromkeys(outcome.method for outcome in outcomes))
        return Outcome(failure, error, method, tolerance)

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.structure, self.components)

    def __repr__(self) -> str:
        return f"System({self.structure!r}, {list(self.components)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and (self.structure, self.components) == (other.structure, other.components)

    def __hash__(self) -> int:
        return hash((self.structure, self.components))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("System is immutable. Make a new one.")


def _stacked(ranks: list[Rank]) -> Rank:
    try:
        p, q = (np.array(np.broadcast_arrays(*(getattr(rank, side) for rank in ranks))) for side in "pq")
    except ValueError:
        raise InputError("The components are batches whose shapes do not broadcast together.") from None
    return Rank(p=p, q=q)


def _own_outcome(leaf: Subject) -> Outcome:
    return leaf._outcome()


def parts_of(subject: Any, prefix: str = "") -> dict[str, Any]:
    """The components of a system by the prefix of their parameters' names, or else the subject itself."""
    if not isinstance(subject, System):
        return {prefix: subject}
    found: dict[str, Any] = {}
    for index, component in enumerate(subject.components):
        found |= parts_of(component, f"{prefix}{index}.")
    return found


def estimates_of(subject: object) -> dict[str, Estimate]:
    return {prefix: part for prefix, part in parts_of(subject).items() if isinstance(part, Estimate)}
