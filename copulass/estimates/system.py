"""A system whose components each have a stress of their own."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..data import Data
from ..data.designs import DesignLike
from ..errors import InputError, lists_keywords
from ..models.evaluation import DERIVED_TOLERANCE, EXACT_TOLERANCE, Evaluation, Outcome
from ..models.stress_strength import StressStrength
from ..models.structures import Structure, check_structure
from ..numerics.arrays import EPSILON, FloatArray, Floats, Seed, generator, quiet
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .estimate import Estimate
    from .fit import Fit
    from .interval import Interval

# Systems are walked by recursion, and one that is used twice is walked twice.
MAX_DEPTH, MAX_COMPONENTS = 100, 1_000_000
Component: TypeAlias = "StressStrength | Estimate | System | float"
#: What has marginals: a model, a fit, or a System of them.
ModelLike: TypeAlias = "StressStrength | Fit | System"
#: A sample for each component; for a nested system, a list of them.
SystemData: TypeAlias = "list[Data | SystemData]"


class System:
    """A structure of independent components, each with its own stress.

    Parameters
    ----------
    structure : SOutOfK, Series, Parallel or PathSets
    components : sequence
        For each component a model, an estimate (such as a fit), another System, or its reliability
        as a number. One estimate may stand for several components, which then share its uncertainty.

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
        for index, component in enumerate(self.components):
            is_probability = isinstance(component, numbers.Real) and 0 <= float(component) <= 1
            if not (is_probability or hasattr(component, "_outcome")):
                raise InputError(
                    f"Component {index} must be a model, an estimate or a reliability in [0, 1]; got {component!r:.60}."
                )
            if isinstance(component, StressStrength):
                component._require_known()
            elif hasattr(component, "_require_estimates"):
                component._require_estimates("A System")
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
        return self.structure._importance(stack_ranks([outcome.failure for outcome in self._outcomes()]))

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
        from .system_limits import system_interval

        return system_interval(self, level, method, side, resamples, rng)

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

    def _outcomes(self) -> list[Outcome]:
        distinct = {id(component): component for component in self.components}
        found = {key: outcome_of(component) for key, component in distinct.items()}
        return [found[id(component)] for component in self.components]

    def _outcome(self) -> Outcome:
        outcomes = self._outcomes()
        failures = stack_ranks([outcome.failure for outcome in outcomes])
        failure = self.structure._combine(failures)
        errors = np.array([np.broadcast_to(outcome.error, failure.p.shape) for outcome in outcomes])
        smaller = np.minimum(failure.p, failure.q)
        error = 4 * EPSILON * len(outcomes) * smaller
        if errors.any():
            error = error + (self.structure._importance(failures) * errors).sum(axis=0)
        if not np.all(smaller):  # A 0 is exact only if it comes from components that are certain.
            certain = self.structure._combine(Rank(p=np.where(failures.p * failures.q > 0, 0.5, failures.p)))
            error = np.where((smaller == 0) & (certain.p * certain.q > 0), 1e-300, error)
        derived = any(outcome.tolerance == DERIVED_TOLERANCE for outcome in outcomes)
        method = " + ".join(dict.fromkeys(outcome.method for outcome in outcomes))
        return Outcome(failure, error, method, DERIVED_TOLERANCE if derived else EXACT_TOLERANCE)

    def _leaves(self) -> list[Any]:
        """The distinct components, with nested systems opened."""
        found: dict[int, Any] = {}
        for component in self.components:
            leaves = component._leaves() if isinstance(component, System) else [component]
            found |= {id(leaf): leaf for leaf in leaves}
        return list(found.values())

    def _map(self, change: Callable[[Any], Any]) -> System:
        """The system with each distinct leaf changed."""
        changed = {id(leaf): change(leaf) for leaf in self._leaves()}

        def rebuilt(system: System) -> System:
            parts = [rebuilt(part) if isinstance(part, System) else changed[id(part)] for part in system.components]
            return System(system.structure, parts)

        return rebuilt(self)

    def __repr__(self) -> str:
        return f"System({self.structure!r}, {list(self.components)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash((self.structure, self.components))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("System is immutable. Make a new one.")


class Given:
    """A component whose failure probability is simply stated."""

    def __init__(self, failure: Rank | Outcome) -> None:
        self.outcome = failure if isinstance(failure, Outcome) else Outcome(failure, 0.0, "given")

    def _outcome(self) -> Outcome:
        return self.outcome


def outcome_of(component: Any) -> Outcome:
    if isinstance(component, numbers.Real):
        component = Given(Rank(q=np.float64(component)))
    return component._outcome()


def stack_ranks(ranks: list[Rank]) -> Rank:
    try:
        p, q = (np.array(np.broadcast_arrays(*(getattr(rank, side) for rank in ranks))) for side in "pq")
    except ValueError:
        raise InputError("The components are batches whose shapes do not broadcast together.") from None
    return Rank(p=p, q=q)


def known_model(subject: Any, task: str) -> StressStrength | System:
    """The model behind a model, a fit or a system of them."""

    def model_of(leaf: Any) -> Any:
        model = leaf if isinstance(leaf, StressStrength) else getattr(leaf, "model", None)
        if not isinstance(model, StressStrength):
            raise InputError(f"{task} needs marginals: pass a model, a fit or a System of them, not {leaf!r:.60}.")
        if hasattr(leaf, "_require_estimates"):
            leaf._require_estimates(task)
        model._require_single(task)
        model.strength._require_known()
        model.stress._require_known()
        return model

    if isinstance(subject, System):
        return subject._map(lambda leaf: leaf if isinstance(leaf, numbers.Real) else model_of(leaf))
    return model_of(subject)


def map_models(model: StressStrength | System, change: Callable[[StressStrength], Any]) -> Any:
    """Change a model, or every model in a system."""
    if isinstance(model, System):
        return model._map(lambda leaf: change(leaf) if isinstance(leaf, StressStrength) else leaf)
    return change(model)
