"""The entry points of the Bayes estimators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..data import Data, check_data
from ..errors import FitError, FitWarning, InputError, check_choice, check_count, lists_keywords, warn
from ..inference.bayes.conjugate import averaged_posterior, conjugate_posterior, why_not_conjugate
from ..inference.bayes.distribution import PosteriorDistribution
from ..inference.bayes.draws import modes_of
from ..inference.bayes.importance import weighted_draws, weighted_posterior
from ..inference.bayes.lindley import lindley_posterior
from ..inference.bayes.mcmc import sampled_posterior
from ..inference.bayes.priors import LogPosterior, Prior, UniformRate, check_priors
from ..inference.fitting.single import likelihood_of
from ..inference.fitting.validation import check_fit
from ..inference.likelihood.likelihood import Irregularity, Likelihood
from ..inference.likelihood.space import check_shared
from ..models.stress_strength import StressStrength, check_template
from ..numerics.arrays import Seed, generator, quiet
from .posterior import Posterior

BAYES_METHODS = ("auto", "exact", "importance", "mcmc", "lindley")
MAX_STEPS = 200_000


def _prepare(
    template: StressStrength, data: Data, priors: Mapping[str, Prior] | None, shared: Iterable[str]
) -> tuple[Likelihood, dict[str, Any]]:
    template, data = check_template(template, "bayes"), check_data(data)
    names = check_shared(template, shared)
    check_fit(template, data, names, has_priors=True)
    likelihood = likelihood_of(template, [data], names)
    if not likelihood.space.slots:
        raise InputError("Every parameter of this model is known, so there is nothing to estimate. Leave some out.")
    checked = check_priors(likelihood.space, priors)
    if len(checked) < len(likelihood.space.slots):  # Defaults lean on the data, which must then stand alone.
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
    progress: bool = False,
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
    progress : bool
        Whether to show the chain's progress on standard error.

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
        method, distribution = _sampled(LogPosterior(likelihood, checked), method, steps, rng, progress)
    for message in distribution.warnings:
        warn(message, FitWarning)
    return Posterior(template, data, checked, likelihood.space.shared, method, distribution)


def _sampled(
    target: LogPosterior, method: str, steps: int | None, rng: np.random.Generator, progress: bool
) -> tuple[str, PosteriorDistribution]:
    # A free end of the support, or a mixture, can put mass where draws about the mode would never show it.
    may_hide_mass = target.likelihood.irregularity & (Irregularity.THRESHOLD | Irregularity.MIXTURE)
    modes = modes_of(target)
    if method == "importance" or (method == "auto" and not steps and not may_hide_mass):
        try:
            found = weighted_draws(target, modes, rng)
            if found.is_good or method == "importance":
                return "importance", weighted_posterior(target, found, rng)
        except FitError:
            if method == "importance":
                raise
    return "mcmc", sampled_posterior(target, modes, steps, rng, progress)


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
