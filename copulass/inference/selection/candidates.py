"""The families that are tried by default, and how well each marginal does alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...copulas import BB1, FGM, Clayton, Copula, Frank, Gaussian, Gumbel, Independence, Joe, Khoudraji, StudentT
from ...data import Data
from ...errors import CopulassError, InputError, message_of
from ...marginals import (
    Exponential,
    ExtremeValue,
    Frechet,
    Gamma,
    GeneralizedExponential,
    LogLogistic,
    LogNormal,
    Marginal,
    Normal,
    PowerToppLeone,
    ToppLeone,
    Weibull,
)
from ...messages import Message
from ...models.stress_strength import StressStrength
from .. import thresholds
from ..fitting.fitters import MarginalFitCache, fit_batch
from ..fitting.separation import check_spread_is_shown
from ..fitting.validation import check_marginal_data
from ..likelihood.likelihood import Likelihood
from ..likelihood.predictors import predictors_of
from ..likelihood.samples import samples_of
from ..likelihood.space import Space

#: The code of the note on a family that could be fitted, but far worse than another.
NOT_SHORTLISTED = "not_shortlisted"
MARGINALS = (
    Weibull,
    LogNormal,
    Gamma,
    Normal,
    GeneralizedExponential,
    ExtremeValue,
    LogLogistic,
    Frechet,
    Exponential,
)
_MARGINALS_OF_SHARES = (ToppLeone, PowerToppLeone)


class Shortlist(NamedTuple):
    """The marginals of one role that go on to meet the copulas, likeliest first, and why each other does not."""

    families: list[Marginal]
    set_aside: dict[Marginal, str]
    #: What a reader of the chosen fit should know of that.
    notes: list[str]


def shortlist(
    data: Data, role: str, shared: tuple[str, ...], maxima: MarginalFitCache, formulas: Mapping[str, str]
) -> Shortlist:
    """The default marginals that these data allow."""
    are_shares = (data._sides[role].ends[0] < 1).all()
    families = [cls() for cls in (*MARGINALS, *(_MARGINALS_OF_SHARES if are_shares else ()))]
    samples, scores = samples_of([data], False, bool(formulas)), {}
    set_aside: dict[Marginal, str] = {}
    own = {key: text for key, text in formulas.items() if key.partition(".")[0] == role}
    for family in families:
        try:
            if not set(shared) <= set(family.unknown):
                raise InputError(f"{family._label()} has no unknown {', '.join(shared)} to share.")
            check_marginal_data(family, data, role)
            template = StressStrength(strength=family, stress=family)
            space = Space(template, (), samples, (role,), predictors_of(template, (), data, own))
            check_spread_is_shown(space, data, role)
            alone = fit_batch(Likelihood(space), "mle", maxima)
            if alone.status[0]:
                raise InputError("Fitted alone, its likelihood has no maximum.")
            scores[family] = 2 * len(space.slots) - 2 * alone.log_likelihood[0]
        except CopulassError as error:
            set_aside[family] = message_of(error)
    order = sorted(scores, key=scores.__getitem__)
    for family in order:
        deficit = scores[family] - scores[order[0]]
        if deficit > thresholds.HOPELESS_AIC + thresholds.HOPELESS_AIC_PER_UNIT * samples.units:
            set_aside[family] = Message(
                f"Not shortlisted: fitted alone, its AIC is {deficit:.1f} above {order[0]._label()}'s.",
                code=NOT_SHORTLISTED,
            )
    return Shortlist(
        [family for family in order if family not in set_aside], set_aside, _ruled_out(data, role, set_aside)
    )


def _ruled_out(data: Data, role: str, set_aside: Iterable[Marginal]) -> list[str]:
    """A note if zeros or negative values leave only the families that live on the whole line."""
    values = getattr(data, role)
    count = int((values <= 0).sum())
    names = [family._label() for family in set_aside if family._widest_support().low == 0]
    if not (count and names):
        return []
    kind = "zeros" if np.nanmin(values) == 0 else "values of 0 or less"
    return [
        f"The {data._label(role)} has {kind} ({count:,}), which ruled out {', '.join(names)}: they hold only positive "
        "values. If a 0 stands for something not measured or too small to see, enter it as missing or censored."
    ]


def default_copulas(negative: bool, pairs: int) -> list[Copula]:
    """Return the copulas that are tried by default.

    The one-tailed families are rotated to the sign of the dependence. Richer ones join if the pairs can tell them.
    """
    turns = (90, 270) if negative else (0, 180)
    turned = [family(rotation=turn) for family in (Clayton, Gumbel, Joe) for turn in turns]
    richer = [*(BB1(rotation=turn) for turn in turns), Khoudraji(Gumbel(rotation=turns[0]))]
    return [
        Frank(),
        Independence(),
        Gaussian(),
        FGM(),
        *turned,
        StudentT(df=4),
        *richer * (pairs >= thresholds.PAIRS_FOR_RICHER_COPULAS),
    ]
