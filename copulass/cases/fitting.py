"""From a case's data and [model] to its estimate. This is the only way there, for every front end."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..analyses.layout import formulas_by_role
from ..copulas import Copula
from ..data import ROLES, Data
from ..errors import FitWarning, InputError, input_error, warn
from ..estimates.by_name import Settings, estimate_by, refuse_unused_settings
from ..estimates.comparison import Comparison, compare
from ..estimates.estimate import Estimate
from ..estimates.objections import ignored_dependence
from ..estimates.subject import KnownModel, Subject
from ..io.text import own_families, parse_copula, parse_prior, parse_structure
from ..marginals import Marginal
from ..marginals.fixed import NO_STRESS
from ..messages import Message, option, passage
from ..models.stress_strength import INDEPENDENCE, StressStrength
from ..models.structures import Structure
from .keys import KEYS, KEYS_BY_TABLE, flag
from .reading import has_source, load_fit, marginal_of, no_strength_error, read_data, sampled_roles
from .request import Request, about

#: The options that act on an estimate once there is one.
AFTER_FITTING = frozenset(key.option for table in ("assume", "ask") for key in KEYS_BY_TABLE[table].values()) | {"loss"}
#: A saved fit is not fitted again, so beside one these options are assumed. Each has the part that it replaces.
ASSUMED_BESIDE_A_SAVED_FIT = {
    **{f"{role}_{name}": role for role in ROLES for name in ("marginal", "value")},
    "copula": "copula",
    "structure": "structure",
}
#: These estimators cannot take over families that maximum likelihood has chosen.
_NEED_NAMED_FAMILIES = ("median", "umvue", "e-bayes", "exact")
_AUTO = "auto"


class Fitted(NamedTuple):
    """A case's estimate or known model, before any what-if."""

    subject: Subject
    #: The ranking of the candidates, if any family was chosen.
    comparison: Comparison | None = None


class Candidates(NamedTuple):
    """The families that a case offers for each part. A part that is left out takes the default candidates."""

    marginals: dict[str, list[Marginal]]
    copulas: list[Copula]

    @property
    def leave_a_choice(self) -> bool:
        return len(self.copulas) != 1 or any(len(self.marginals.get(role, [])) != 1 for role in ROLES)


def fit_once(request: Request) -> Fitted:
    """Return the case's estimate: loaded from a saved fit, fitted to its data, or its known model if it has none."""
    if source := request.saved_fit:
        reason = Message(
            f"{source.name} is a saved fit: to assume another family use ",
            passage("assume_family", "--strength-marginal or --stress-marginal"),
            ", and to fit again use the data file.",
        )
        request.refuse_unused(reason, pending={*AFTER_FITTING, *ASSUMED_BESIDE_A_SAVED_FIT})
        return Fitted(load_fit(source))
    if not (has_source(request) or sampled_roles(request)):
        return Fitted(KnownModel(_known_model(request)))
    data = read_data(request)
    return estimate_from(request, data, structure_of(request, len(data.names["strength"])))


def estimate_from(request: Request, data: Data, structure: Structure | None) -> Fitted:
    """Return the estimate by the case's method, after choosing any family that it does not name."""
    method = request["method"] or ("bayes" if request["priors"] else "mle")
    settings = _settings(request, method, structure)
    if method == "empirical":
        return Fitted(estimate_by(method, None, data, settings._replace(ties=request["ties"])))

    candidates = _candidates(request, data)
    if len(candidates.marginals) == len(ROLES) and not request.peek("copula"):
        is_named = all(len(families) == 1 for families in candidates.marginals.values())
        candidates = candidates._replace(copulas=[INDEPENDENCE] if is_named else [])
    if candidates.leave_a_choice:
        return _chosen(request, data, candidates, method, settings)

    marginals = {role: families[0] for role, families in candidates.marginals.items()}
    template = StressStrength(**marginals, copula=candidates.copulas[0], structure=structure)
    estimate = _estimated(request, method, template, data, settings)
    if not request.peek("copula") and (caution := ignored_dependence(estimate)):
        warn(Message(caution, " ", flag("copula", _AUTO), " chooses one."), FitWarning)
    return Fitted(estimate)


def rank(request: Request, saved: Estimate | None) -> Comparison:
    """Return the ranking of the case's candidates, on its own data or on those of a saved fit."""
    data = saved.data if saved else read_data(request)
    known = {role: [getattr(saved.template, role)] for role in ROLES} if saved and saved.template else {}
    candidates = _candidates(request, data, known)
    is_as_saved = saved and not request["structure"]
    structure = saved.structure if saved and is_as_saved else structure_of(request, len(data.names["strength"]))
    formulas = request["formulas"] or (formulas_by_role(saved) if saved else None)
    settings = Settings(request.items("shared"), formulas, structure=structure)
    fitter = request["method"] or "mle"
    request.mark_used("criterion")
    if request.saved_fit:
        reason = f"{request.saved_fit.name} is a saved fit, whose data are already read."
        request.refuse_unused(reason, pending={*AFTER_FITTING, "marginal"})
    request.refuse_unused(pending=AFTER_FITTING)
    return _ranked(request, data, candidates, fitter, settings)


def structure_of(request: Request, columns: int) -> Structure | None:
    """Return the case's structure, for data with so many columns of strengths."""
    if text := request["structure"]:
        with about("structure"):
            return parse_structure(text, columns)
    if columns > 1:
        example = option("structure", f"2-of-{columns}", text=f'--structure "2-of-{columns}"')
        raise input_error(
            "no_structure", f"With {columns} strength columns, say how they combine: ", example, ", series or parallel."
        )
    return None


def _settings(request: Request, method: str, structure: Structure | None) -> Settings:
    """Return the estimator's settings, and refuse any that it has no use for."""
    with about("priors"):
        priors = dict(parse_prior(f"{name}={text}", request.named) for name, text in (request["priors"] or {}).items())
    shared, formulas, steps = request.items("shared"), request["formulas"], request.peek("steps")
    refuse_unused_settings(method, priors=priors, loss=request.peek("loss"), steps=steps, shared=shared)
    if formulas and method not in ("mle", "ifm"):
        raise input_error(
            "option_does_not_apply",
            Message(f"The method {method!r} cannot allow for covariates. Use ", flag("formulas"), " with mle or ifm."),
        )
    return Settings(shared, formulas, priors, steps, structure, rng=request["seed"], progress=request.progress)


def _candidates(request: Request, data: Data, known: Mapping[str, list[Marginal]] | None = None) -> Candidates:
    """Return the families that the case names. ``known`` has a saved fit's, for a side that has no sample."""
    marginals: dict[str, list[Marginal]] = {}
    for role in ROLES:
        is_given = request.peek(f"{role}_marginal") is not None or request.peek(f"{role}_value") is not None
        if role in data._roles or is_given:
            marginals[role] = _marginals(request, role)
        elif known:
            marginals[role] = known[role]
        elif role == "stress":
            marginals[role] = [NO_STRESS]
            request.mark_used("marginal")  # Released commands give it beside the strength's own family.
        else:
            raise no_strength_error()
    return Candidates({role: found for role, found in marginals.items() if found}, _copulas(request))


def _marginals(request: Request, role: str) -> list[Marginal]:
    """Return the families that are named for one side, which are none if it is left to be chosen."""
    name = next((one for one in (f"{role}_value", f"{role}_marginal") if one in request.given), "marginal")
    given = request.items(name)
    if _is_auto(given):
        return []
    with about(name):
        return [marginal_of(one, request.named, request.open) for one in given]


def _copulas(request: Request) -> list[Copula]:
    given = request.items("copula")
    with about("copula"):
        return [] if _is_auto(given) else [parse_copula(text, request.named) for text in given]


def _is_auto(given: list[Any]) -> bool:
    return [str(one).lower() for one in given] == [_AUTO]


def _chosen(request: Request, data: Data, candidates: Candidates, method: str, settings: Settings) -> Fitted:
    """Return the estimate of the best candidate. Another estimator takes over the families that a fitter chose."""
    if method in _NEED_NAMED_FAMILIES or settings.priors:
        what = "A prior" if settings.priors else f"The method {method!r}"
        raise input_error(
            "needs_named_families",
            Message(f"{what} needs named families. Add ", flag("marginal"), ", as in "),
            flag("marginal", "exponential") + ".",
        )
    comparison = _ranked(request, data, candidates, "ifm" if method in ("ifm", "spacings") else "mle", settings)
    if comparison.best.method == method:
        return Fitted(comparison.best, comparison)
    return Fitted(_estimated(request, method, comparison.best.template, data, settings), comparison)


def _ranked(request: Request, data: Data, candidates: Candidates, fitter: str, settings: Settings) -> Comparison:
    """Return the candidates, fitted and ranked. Both ``fit`` and ``compare`` rank them here."""
    comparison = compare(
        data,
        candidates.marginals,
        candidates.copulas or None,
        structure=settings.structure,
        criterion=request["criterion"],
        method=fitter,
        shared=settings.shared,
        formulas=settings.formulas,
    )
    if len(candidates.marginals) < len(ROLES):
        _warn_of_untried_plug_ins(request, Marginal, "marginal", "weibull")
    if data.paired and not candidates.copulas:
        _warn_of_untried_plug_ins(request, Copula, "copula", "frank")
    return comparison


def _estimated(request: Request, method: str, template: StressStrength, data: Data, settings: Settings) -> Estimate:
    estimate = estimate_by(method, template, data, settings)
    if estimate.method == "mcmc":
        request.mark_used("steps")
    return estimate


def _warn_of_untried_plug_ins(request: Request, kind: type[Marginal | Copula], name: str, built_in: str) -> None:
    """Say that the default candidates are the built-in families, whatever plug-ins are loaded."""
    names = own_families(kind, request.named) if request.plug_ins is not None else []
    if names:
        listed = [*names, built_in]
        warn(
            Message(
                f"The default candidates are built-in families, so {', '.join(names)} from --plugin "
                f"{'was' if len(names) == 1 else 'were'} not tried. To rank them together, name every candidate, "
                "as in: ",
                option(name, *listed, text=f"copulass compare --{name} {','.join(listed)}"),
                code="plug_in_not_tried",
            ),
            FitWarning,
        )


def _known_model(request: Request) -> StressStrength:
    """Return the model of a case that has no data, and so must give every parameter."""
    parts: dict[str, Any] = {}
    for role in ROLES:
        if families := _marginals(request, role):
            parts[role] = _one_known(families, f"{role}_marginal")
        elif role == "strength":
            raise no_strength_error()
        else:
            raise input_error(
                "no_stress",
                '[stress] is missing. With no data it needs a family with its parameters, as in family = "normal(350, '
                '20)", or a value.',
            )
    if request.peek("copula"):
        parts["copula"] = _one_known(_copulas(request), "copula")
    return StressStrength(**parts, structure=structure_of(request, 1))


def _one_known(families: list[Any], name: str) -> Any:
    if len(families) != 1 or families[0].unknown or families[0].batch_shape:
        raise _needs_data(name)
    return families[0]


def _needs_data(name: str) -> InputError:
    example = '"frank(tau=0.3)"' if name == "copula" else '"normal(350, 20)"'
    return input_error(
        "needs_data",
        f"{KEYS[name]} leaves something to be estimated, and the case has no data. Give one family with one value for "
        f"each parameter, as in {example}, or give a file and a column.",
        field=name,
    )
