"""The Bayes estimators, and their result, whichever route computed it."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..data import Data, check_plain_data
from ..errors import FitError, FitWarning, InputError, check_choice, check_count, lists_keywords, warn
from ..inference.bayes.conjugate import averaged_posterior, conjugate_posterior, why_not_conjugate
from ..inference.bayes.distribution import (
    PosteriorDistribution,
    lindley_complaint,
)
from ..inference.bayes.draws import evaluated, from_draws, modes_of
from ..inference.bayes.importance import weighted_draws, weighted_posterior
from ..inference.bayes.lindley import lindley_posterior
from ..inference.bayes.losses import Loss, SquaredLoss
from ..inference.bayes.mcmc import sampled_posterior
from ..inference.bayes.priors import LogPosterior, Prior, UniformRate, check_priors
from ..inference.fitting.single import likelihood_of, restored
from ..inference.fitting.targets import RELIABILITY, Probability
from ..inference.fitting.validation import check_fit
from ..inference.intervals.limits import IntervalOptions
from ..inference.likelihood.likelihood import Irregularity, Likelihood
from ..inference.likelihood.space import check_shared
from ..marginals import Marginal
from ..models.description import describe_part, restore_part
from ..models.evaluation import Outcome
from ..models.stress_strength import StressStrength, check_template
from ..numerics.arrays import Array, FloatArray, Seed, generator, quiet
from ..numerics.newton import Status
from ..numerics.progress import shows_progress
from ..numerics.rank import Rank
from ..numerics.rounding import format_percent
from .estimate import Details, Estimate
from .fit import Fit, likelihood_fit
from .interval import format_between
from .quantity import parameter_reader
from .subject import Chance
from .uncertainty.posterior import PRIORS_ARE_FAIR, PosteriorUncertainty
from .uncertainty.protocol import PROBABILITY, NoLimits, Uncertainty

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


BAYES_METHODS = ("auto", "exact", "importance", "mcmc", "lindley")
MAX_STEPS = 200_000
_DIAGNOSTICS = ("effective_sample_size", "monte_carlo_error", "pareto_k", "walkers", "warnings")


class Posterior(Estimate):
    """A posterior for R. Make one with ``bayes`` or ``e_bayes``.

    Attributes
    ----------
    method : {"exact", "importance", "mcmc", "lindley", "e-bayes"}
        The route that ran.
    params : dict
        The posterior mean of each parameter.
    draws : dict of ndarray
        From "importance" and "mcmc": an equally weighted sample of each parameter, "reliability" and
        "failure_probability". Empty otherwise.
    effective_sample_size : float or None
        From those two routes: the equivalent number of independent draws.
    monte_carlo_error : float
        The standard error of the posterior mean of R; 0 for the other routes.
    pareto_k : float or None
        From "importance": the shape of the weights' tail, which should be below 0.7.
    model : StressStrength or None
        The template at each parameter's posterior median, under any assumptions. None for "lindley" and "e-bayes".
    template, data, priors, shared
        What ``bayes`` was given.
    structure : Structure
    warnings : tuple of str

    Examples
    --------
    >>> import copulass as cs
    >>> family = cs.PowerToppLeone(power=0.0293)
    >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
    >>> priors = dict.fromkeys(["strength.shape", "stress.shape"], cs.Gamma(1e-4, 1e-4))
    >>> posterior = cs.bayes(template, cs.datasets.shasta(), priors)
    >>> posterior.method, round(posterior.reliability(), 4), round(posterior.failure_probability(), 4)
    ('exact', 0.4885, 0.5115)
    >>> [round(limit, 3) for limit in posterior.interval(0.95)]
    [0.247, 0.736]
    """

    template: StressStrength
    priors: dict[str, Marginal | UniformRate]
    effective_sample_size: float | None
    pareto_k: float | None
    # Of the model as it was estimated.
    _distribution: PosteriorDistribution

    def __init__(
        self,
        template: StressStrength,
        data: Data,
        priors: dict[str, Marginal | UniformRate],
        shared: tuple[str, ...],
        method: str,
        belief: PosteriorDistribution,
    ) -> None:
        self.__dict__.update(
            template=template,
            data=data,
            priors=priors,
            shared=shared,
            method=method,
            structure=template.structure,
            effective_sample_size=belief.effective_sample_size,
            pareto_k=belief.pareto_k,
            warnings=belief.warnings,
            _distribution=belief,
        )

    @property
    @shows_progress
    def params(self) -> dict[str, float]:
        """The posterior mean of each parameter."""
        return self._distribution.params

    @functools.cached_property
    @shows_progress
    def model(self) -> StressStrength | None:
        """The template at each parameter's posterior median, under any assumptions."""
        return self._assumed(self._base_model("model")) if self._uncertainty.has_models else None

    @property
    @shows_progress
    def draws(self) -> dict[str, FloatArray]:
        """An equally weighted sample of each parameter, of R and of the failure probability."""
        own = self._distribution.draws
        if self._has_reliability:
            return own and own | self._of_reliability.draws
        return {name: own[name] for name in self.params if own}

    @property
    def monte_carlo_error(self) -> float:
        """The standard error of the posterior mean of R."""
        return self._of_reliability.monte_carlo_error if self._has_reliability else np.nan

    @lists_keywords
    def reliability(self, loss: Loss | None = None) -> float:
        """The estimate of R under a loss; by default the posterior mean.

        Parameters
        ----------
        loss : Loss, default SquaredLoss()

        Returns
        -------
        float

        Raises
        ------
        InputError
            If ``loss`` is not a ``Loss``.

        Warns
        -----
        FitWarning
            If Lindley's approximation is outside (0, 1).
        AccuracyWarning
            If the far tail of the posterior dominates the loss.
        """
        return float(self._failure(loss).q)

    @lists_keywords
    def failure_probability(self, loss: Loss | None = None) -> float:
        """The complement of ``reliability(loss)``, computed directly.

        Parameters
        ----------
        loss : Loss, default SquaredLoss()
            A loss on R, not on the failure probability.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If ``loss`` is not a ``Loss``.
        """
        return float(self._failure(loss).p)

    @lists_keywords
    def sample(self, n: int, rng: Seed = None) -> FloatArray:
        """Draw ``n`` values of R from the posterior.

        Parameters
        ----------
        n : int
        rng : seed or Generator, optional

        Returns
        -------
        ndarray

        Raises
        ------
        InputError
            If the route gives estimates only, as Lindley's and E-Bayes do.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> cs.bayes(template, cs.datasets.jute()).sample(100, rng=1).shape
        (100,)
        """
        return special.ndtr(self._index_at(generator(rng).standard_normal(check_count("n", n, 0))))

    @lists_keywords
    def plot(self, ax: Axes | str | None = None, kind: str = "reliability") -> Axes | Figure:
        """Draw the posterior.

        Parameters
        ----------
        ax : Axes, optional
            For "reliability". The kind may stand in its place, as in ``plot("trace")``.
        kind : {"reliability", "trace", "pairs"}
            The distribution of R; each parameter's draws in order; or each pair of parameters.

        Returns
        -------
        Axes or Figure
            The axes for "reliability", and otherwise the figure.

        Raises
        ------
        InputError
            If the route gives estimates only, or ``ax`` is given for a plot of several panels.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> cs.bayes(template, cs.datasets.jute()).plot().get_xlabel()
        'R'
        """
        from ..report.plots.distributions import plot_posterior

        return plot_posterior(self, *((ax, None) if isinstance(ax, str) else (kind, ax)))

    @functools.cached_property
    def _uncertainty(self) -> Uncertainty:
        if self._distribution.space is None or self._distribution.quantiles is None:
            reason = (
                f"The method {self.method!r} gives estimates only, with no distribution to take an interval "
                "from. Use copulass.bayes with method='auto'."
            )
            return NoLimits(reason, PROBABILITY, (PRIORS_ARE_FAIR,))
        return PosteriorUncertainty(self._distribution, self._distribution.space, self._assumed)

    @property
    def _whole_posterior(self) -> PosteriorUncertainty:
        """The uncertainty as a whole distribution. A route that gives estimates only raises an error."""
        if not isinstance(self._uncertainty, PosteriorUncertainty):
            raise InputError(self._uncertainty.why_limited)
        return self._uncertainty

    def _require_reliability(self, task: str) -> None:
        if not self._has_reliability:
            self.template._require_stress(task)

    @quiet
    def _base_model(self, task: str) -> StressStrength:
        if not self._uncertainty.has_models:
            raise self._uncertainty.without_a_model(task)
        return self._distribution.median_model

    @functools.cached_property
    def _fit_for_checks(self) -> Fit | None:
        return likelihood_fit(self, self.template)

    def _posterior_of(self, target: Probability) -> PosteriorDistribution:
        """Return the posterior of a chance of surviving. Every route has that of its own R, if only as moments."""
        self._require_reliability("R")
        if target is RELIABILITY and not self._assumed:
            return self._distribution
        return self._whole_posterior.posterior_of(target)

    @property
    def _of_reliability(self) -> PosteriorDistribution:
        return self._posterior_of(RELIABILITY)

    def _outcome(self) -> Outcome:
        return Outcome(self._best(RELIABILITY, SquaredLoss()), 0.0, self.method)

    def _outcome_of(self, chance: Chance, target: Probability | None = None) -> Outcome:
        if target is None:
            return super()._outcome_of(chance)
        return Outcome(self._best(target, SquaredLoss()), 0.0, self.method)

    def _best(self, target: Probability, loss: Loss) -> Rank:
        found = self._posterior_of(target)
        for message in found.warnings if found is not self._distribution else ():
            warn(message, FitWarning)
        return found.best(loss)

    @quiet
    def _failure(self, loss: Loss | None = None, target: Probability = RELIABILITY) -> Rank:
        if not isinstance(loss, Loss | None):
            raise InputError(f"loss must be SquaredLoss(), EntropyLoss(k) or LinexLoss(a), not {loss!r}.")
        best = self._best(target, loss or SquaredLoss())
        if self.method == "lindley" and not (best.p > 0 and best.q > 0):
            warn(lindley_complaint(float(best.q)), FitWarning)
        return best

    def _index_at(self, scores: Array) -> Array:
        return self._whole_posterior.limits(RELIABILITY, scores, IntervalOptions()).indices

    @quiet
    def _plot_draws(self, kind: str) -> dict[str, Array]:
        """Return the values that a plot draws.

        For "reliability" they are the index at evenly spaced probabilities. For any other kind they are the draws of
        each parameter, of shape (steps, chains).
        """
        if kind == "reliability":
            return {"index": self._index_at(special.ndtri((np.arange(20_000) + 0.5) / 20_000))}
        space, models = self._whole_posterior.space, self._distribution.drawn_models
        chains, count = self._distribution.walkers or 1, models.batch_shape[0]
        # The exact route's draws come in the order of a lattice.
        order = np.random.default_rng(0).permutation(count) if self.method == "exact" else slice(None)
        return {name: parameter_reader(space, name)[0](models)[order].reshape(-1, chains) for name in self.params}

    def _details(self, level: float) -> Details:
        """Return the table of posterior means with their credible limits and priors, and the sampler's diagnostics."""
        given = {
            name: prior._label() if isinstance(prior, Marginal) else repr(prior) for name, prior in self.priors.items()
        }
        priors, statistics = self._distribution.defaults | given, []
        columns = {"parameter": list(self.params), "posterior mean": [f"{mean:.6g}" for mean in self.params.values()]}
        if self._uncertainty.has_models:
            limits = [format_between(*self.quantity(name).interval(level)) for name in self.params]
            columns[f"{format_percent(level)} interval (hpd)"] = limits
        columns["prior"] = [priors.get(name, "follows from the others") for name in self.params]
        if self.effective_sample_size is not None:
            statistics.append(f"effective sample size {self.effective_sample_size:,.0f}")
            statistics += [f"Monte Carlo error of R {self.monte_carlo_error:.2g}"] * self._has_reliability
        if self.pareto_k is not None:
            statistics.append(f"Pareto k {self.pareto_k:.2f}")
        return Details(tuple(columns), tuple(zip(*columns.values(), strict=True)), tuple(statistics))

    def _saved_state(self) -> dict[str, Any]:
        """The routes that draw nothing run again on loading."""
        found, priors = self._distribution, {name: _describe_prior(prior) for name, prior in self.priors.items()}
        if found.space is None or found.picks is None:
            return {"priors": priors, "draws": None}
        values = {name: drawn.tolist() for name, drawn in found.space.values(found.distinct_models).items()}
        diagnostics = {name: getattr(found, name) for name in _DIAGNOSTICS}
        if found.pareto_k is not None and not np.isfinite(found.pareto_k):
            diagnostics["pareto_k"] = str(found.pareto_k)
        return {"priors": priors, "draws": {"values": values, "picks": found.picks.tolist(), **diagnostics}}

    def _fingerprint(self) -> dict[str, float]:
        found = self._distribution
        if found.space is None or found.picks is None:
            return super()._fingerprint()
        first = found.space.values(found.drawn_models._map(itemgetter(0)))
        at_first = restored(self.template, self.data, "mle", self.shared, first, Status.CONVERGED)
        return super()._fingerprint() | {"log_likelihood": float(at_first.batch.log_likelihood[0])}

    def _figures(self) -> dict[str, Any]:
        names = ("effective_sample_size", "monte_carlo_error", "pareto_k")
        return super()._figures() | {name: getattr(self, name) for name in names}

    @property
    def _shown_model(self) -> StressStrength:
        return self.model if self._assumed and self.model else self.template

    @property
    def _settings(self) -> dict[str, Any]:
        return super()._settings | ({"priors": self.priors} if self.priors else {})


def _prepare(
    template: StressStrength, data: Data, priors: Mapping[str, Prior] | None, shared: Iterable[str]
) -> tuple[Likelihood, dict[str, Any]]:
    """Return the likelihood and the checked priors, once the template is found to suit the data."""
    template, data = check_template(template, "bayes"), check_plain_data(data, "bayes")
    names = check_shared(template, shared)
    check_fit(template, data, names, has_priors=True)
    likelihood = likelihood_of(template, [data], names)
    if not likelihood.space.slots:
        raise InputError("Every parameter of this model is known, so there is nothing to estimate. Leave some out.")
    checked = check_priors(likelihood.space, priors)
    if len(checked) < len(likelihood.space.slots):  # Default priors come from the MLE, which must then exist.
        check_fit(template, data, names)
        if Irregularity.NO_FAILURE in likelihood.irregularity:
            raise InputError(
                f"No unit failed, so a default prior would decide the answer. Give {likelihood.space.names[0]} a prior."
            )
    return likelihood, checked


@lists_keywords
@quiet
def bayes(
    template: StressStrength,
    data: Data,
    priors: Mapping[str, Prior] | None = None,
    shared: Iterable[str] = (),
    method: str = "auto",
    rng: Seed = None,
    *,
    steps: int | None = None,
    progress: bool | None = None,
) -> Posterior:
    """The posterior of R, for any model.

    Parameters
    ----------
    template : StressStrength
        As for ``fit``.
    data : Data
    priors : dict, optional
        By parameter name: a marginal, a frozen scipy distribution, or a ``UniformRate`` for
        hierarchical Bayes. A Weibull's may be on "strength.rate" or "stress.rate" in place of the
        scale. A parameter without one gets a weak default; see docs/bayes.md.
    shared : list of str
        Parameters that have one value in both marginals.
    method : {"auto", "exact", "importance", "mcmc", "lindley"}
        "auto" is "exact" for a conjugate model. Otherwise it is "importance" if that route's diagnostic
        is good, and "mcmc" if it is not or ``steps`` is given.
    rng : seed or Generator, optional
    steps : int, optional
        The length of the chain. By default it grows until it is long enough, up to 10,000.
    progress : bool, optional
        True shows progress on standard error from the start, and False never. By default it is shown after two
        seconds, on a terminal or in a notebook.

    Returns
    -------
    Posterior

    Raises
    ------
    InputError
        If nothing is unknown, a prior names no unknown, or "exact" is asked of a model that is not conjugate.
    FitError
        If a default prior would decide the answer, or no values suit both the priors and the data.

    Warns
    -----
    FitWarning
        If the draws cannot be trusted, as when a chain is too short.

    References
    ----------
    Vehtari, Simpson, Gelman, Yao and Gabry (2024), *Pareto smoothed importance sampling*.

    Foreman-Mackey, Hogg, Lang and Goodman (2013), *emcee: the MCMC hammer*.

    Lindley (1980), *Approximate Bayesian methods*.

    Examples
    --------
    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.ToppLeone(), stress=cs.ToppLeone(), structure=cs.SOutOfK(2, 5))
    >>> priors = dict.fromkeys(["strength.shape", "stress.shape"], cs.Weibull(shape=1, scale=1.5))
    >>> round(cs.bayes(template, cs.datasets.shasta(), priors).reliability(), 6)
    0.601831
    """
    check_choice("Bayes method", method, BAYES_METHODS)
    steps, rng = None if steps is None else check_count("steps", steps, 10, MAX_STEPS), generator(rng)
    likelihood, checked = _prepare(template, data, priors, shared)
    obstacle = why_not_conjugate(likelihood.space, checked)
    if method == "exact" and obstacle:
        raise InputError(f"The exact route needs a conjugate model, but here {obstacle}. Use method='mcmc'.")
    if method == "importance" and steps:
        raise InputError("steps is the length of a chain, and importance sampling has none. Leave it out.")
    if method in ("auto", "exact") and not obstacle:
        method, distribution = "exact", conjugate_posterior(likelihood.space, checked)
    elif method == "lindley":
        distribution = lindley_posterior(LogPosterior(likelihood, checked))
    else:
        method, distribution = _sampled(LogPosterior(likelihood, checked), method, steps, rng)
    for message in distribution.warnings:
        warn(message, FitWarning)
    return Posterior(template, data, checked, likelihood.space.shared, method, distribution)


def _sampled(
    target: LogPosterior, method: str, steps: int | None, rng: np.random.Generator
) -> tuple[str, PosteriorDistribution]:
    """Return the route that ran and its posterior: importance sampling where that is safe and good, or the chain."""
    # A free end of the support, a mixture or truncation can put mass where draws about the mode would never show it.
    is_irregular = target.likelihood.irregularity & (Irregularity.THRESHOLD | Irregularity.MIXTURE)
    may_hide_mass = is_irregular or target.likelihood.samples.is_truncated
    modes = modes_of(target)
    if method == "importance" or (method == "auto" and not steps and not may_hide_mass):
        try:
            found = weighted_draws(target, modes, rng)
            if found.is_good or method == "importance":
                return "importance", weighted_posterior(target, found, rng)
        except FitError:
            if method == "importance":
                raise
    return "mcmc", sampled_posterior(target, modes, steps, rng)


@lists_keywords
@quiet
def e_bayes(template: StressStrength, data: Data, priors: Mapping[str, Prior], shared: Iterable[str] = ()) -> Posterior:
    """The E-Bayes estimate: the Bayes estimate, averaged over the rate of each ``UniformRate`` prior.

    It covers independent power families whose baseline is known or has one shared unknown, such
    as two Weibulls with one shape.

    Parameters
    ----------
    template, data, priors, shared
        As for ``bayes``.

    Returns
    -------
    Posterior
        It gives estimates only, and no interval.

    Raises
    ------
    InputError
        If no prior is a ``UniformRate``, or the model is not conjugate.

    References
    ----------
    Makhdoom and Yaghoobzadeh Shahrestani, *E-Bayesian and hierarchical Bayesian estimation of R = P(X > Y) in the
    Weibull distribution* (in Persian).

    Examples
    --------
    >>> import copulass as cs
    >>> jute = cs.datasets.jute()
    >>> data = cs.Data(strength=jute.strength / 1000, stress=jute.stress / 1000, paired=False)
    >>> template = cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull())
    >>> priors = {"strength.rate": cs.UniformRate(3), "stress.rate": cs.UniformRate(5), "shape": cs.UniformRate(5)}
    >>> round(cs.e_bayes(template, data, priors, shared=["shape"]).reliability(), 4)
    0.4921
    """
    likelihood, checked = _prepare(template, data, priors, shared)
    if not any(isinstance(prior, UniformRate) for prior in checked.values()):
        raise InputError(
            "E-Bayes averages over a hyperprior, so at least one prior must be a UniformRate(upper, shape)."
        )
    if obstacle := why_not_conjugate(likelihood.space, checked):
        raise InputError(
            f"E-Bayes needs a conjugate model, but here {obstacle}. copulass.bayes takes the same priors "
            "for any model, as hierarchical Bayes."
        )
    return Posterior(
        template, data, checked, likelihood.space.shared, "e-bayes", averaged_posterior(likelihood.space, checked)
    )


def _describe_prior(prior: Marginal | UniformRate) -> dict[str, Any]:
    return asdict(prior) if isinstance(prior, UniformRate) else describe_part(prior)


def restore_posterior(
    template: StressStrength, data: Data, method: str, shared: tuple[str, ...], saved: Mapping[str, Any]
) -> Posterior:
    """Return a posterior from the plain values that ``_saved_state`` gave."""
    priors = {
        name: UniformRate(**prior) if "upper" in prior else restore_part("prior", prior)
        for name, prior in saved["priors"].items()
    }
    if method == "e-bayes":
        return e_bayes(template, data, priors, shared)
    if method in ("exact", "lindley"):
        return bayes(template, data, priors, shared, method)
    target, draws = LogPosterior(*_prepare(template, data, priors, shared)), saved["draws"]
    values = np.array([draws["values"][name] for name in target.space.names], dtype=float)
    models, picks = target.space.filled(dict(zip(target.space.names, values, strict=True))), np.array(draws["picks"])
    size, error = float(draws["effective_sample_size"]), float(draws["monte_carlo_error"])
    found = replace(
        from_draws(target, evaluated(target, models), picks, size, error, []),
        pareto_k=draws["pareto_k"] and float(draws["pareto_k"]),
        walkers=int(draws["walkers"]),
        warnings=tuple(map(str, draws["warnings"])),
    )
    return Posterior(template, data, target.priors, shared, method, found)
