"""From an estimator's name and its settings to an estimate. Cases and simulation studies both come this way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..data import Data
from ..errors import input_error
from ..inference.bayes.priors import Prior
from ..inference.fitting.fitters import FITTERS
from ..models.stress_strength import StressStrength
from ..models.structures import Structure
from ..numerics.arrays import Seed
from .empirical import empirical
from .estimate import Estimate
from .fit import fit
from .posterior import bayes, e_bayes
from .umvue import umvue

#: The route of ``bayes`` for each name.
BAYES_ROUTES = {"bayes": "auto", "exact": "exact", "importance": "importance", "mcmc": "mcmc", "lindley": "lindley"}
ESTIMATORS = (*FITTERS, "umvue", "empirical", *BAYES_ROUTES, "e-bayes")

_BAYESIAN = (*BAYES_ROUTES, "e-bayes")
#: The estimators that have a use for each setting.
_TAKEN_BY = {"priors": _BAYESIAN, "loss": _BAYESIAN, "steps": ("bayes", "mcmc"), "shared": (*FITTERS, *_BAYESIAN)}


class Settings(NamedTuple):
    """What an estimator may need besides the template and the data. Each takes only those that it has a use for."""

    shared: Iterable[str] = ()
    formulas: Mapping[str, str] | None = None
    priors: Mapping[str, Prior] | None = None
    steps: int | None = None
    #: The model-free estimator has no template, so it takes the structure from here.
    structure: Structure | None = None
    ties: str = "half"
    rng: Seed = None
    progress: bool | None = None


def takes(method: object, setting: str) -> bool:
    """Return whether an estimator has a use for a setting. A user's own function can take only a loss."""
    return setting == "loss" if callable(method) else method in _TAKEN_BY[setting]


def refuse_unused_settings(method: object, **settings: object) -> None:
    for name, value in settings.items():
        if value and not takes(method, name):
            raise input_error(
                "option_does_not_apply",
                f"The estimator {method!r} has no use for {name}. Leave it out, or choose another estimator.",
                field=name,
            )


def estimate_by(method: str, template: StressStrength | None, data: Data, settings: Settings) -> Estimate:
    """Return the estimate that one of the ``ESTIMATORS`` makes. Only "empirical" needs no template."""
    if method == "empirical":
        return empirical(data, settings.structure, ties=settings.ties)
    assert template is not None
    if method in FITTERS:
        return fit(template, data, method, settings.shared, formulas=settings.formulas)
    if method == "umvue":
        return umvue(template, data)
    if method == "e-bayes":
        return e_bayes(template, data, settings.priors or {}, settings.shared)
    return bayes(
        template,
        data,
        settings.priors,
        settings.shared,
        BAYES_ROUTES[method],
        settings.rng,
        steps=settings.steps,
        progress=settings.progress,
    )
