"""The allowance in an interval when the sample refutes even the best candidate.

The limits are widened to take in model-free ones. Those exist for the R that the data were measured under, and for
any question about one sample whose units each have a chance of their own. For any other question the allowance can
only be guessed at, and the limits are marked as unreliable.
"""

from __future__ import annotations

import numpy as np

from ...errors import FitWarning, warn
from ...marginals.fixed import Fixed
from ...messages import Message
from ...numerics.arrays import Array
from ..diagnostics.model_free import ModelFree, by_unit, model_free
from ..fitting.single import SingleFit
from ..fitting.targets import RELIABILITY, Probability
from ..intervals.limits import Limits

#: The code of the warning that limits take in the model-free ones.
MODEL_FREE = "model_free_limits"
_WIDENED = Message("No candidate fits, so the interval takes in the model-free one.", code=MODEL_FREE)
_UNRELIABLE = Message(
    "No candidate fits, and these data give no model-free interval for this question. So the bound is unreliable: "
    "it cannot allow for that misfit, and may be far too optimistic.",
    code="unreliable",
)
_WHAT_IS_CONTAINED = "the model-free interval"
# Two questions are the same if their reliability indices differ by no more than the integrals' own error.
_SAME_INDEX = 1e-4


def allowing_for_misfit(limits: Limits, fit: SingleFit, scores: Array) -> Limits:
    """Return the limits on the target of a refuted fit, widened as far as the data allow, with a warning."""
    target = fit.batch.target
    if not isinstance(target, Probability):
        return _unreliable(limits)
    if (share := _of_one_sample(fit, target)) is not None:
        warn(_WIDENED, FitWarning)
        return limits.containing(scores, share.limits(scores), _WHAT_IS_CONTAINED)
    if (share := model_free(fit.data, fit.model, fit.inflation())) is None:
        return _unreliable(limits)

    change = fit.batch.index[0] - fit.batch.aimed_at(RELIABILITY).index[0]
    if abs(change) < _SAME_INDEX:
        warn(_WIDENED, FitWarning)
        return limits.containing(scores, share.limits(scores), _WHAT_IS_CONTAINED)
    # A riskier case keeps the lower limit of the case that was measured. A safer one gains only what the model does.
    moved = share.limits(scores) + np.where(scores < 0, max(change, 0), min(change, 0))
    return _unreliable(limits.containing(scores, moved, f"{_WHAT_IS_CONTAINED} of the case that was measured"))


def _unreliable(limits: Limits) -> Limits:
    warn(_UNRELIABLE, FitWarning)
    return limits._replace(is_reliable=False)


def _of_one_sample(fit: SingleFit, target: Probability) -> ModelFree | None:
    """Return the model-free counterpart of a what-if or a life, if it is a mean over the strengths that were measured.

    It is, for one component that is independent of a stress which owes nothing to the data.
    """
    data, assumed = fit.data, target.assumed
    if target is RELIABILITY or fit.formulas or data._is_truncated() or "strength" not in data._roles:
        return None
    case = assumed(fit.model)
    is_stress_known = assumed.replaces("stress") or "stress" not in data._roles
    if not (is_stress_known and case.structure.size == 1 and case.copula._is_independent()):
        return None
    if (scaling := assumed.proof_load_and_factor()) is None:
        return None
    proof_load, factor = scaling

    def failure_of(strengths: Array) -> Array:
        return target.question(case._with(strength=Fixed(factor * strengths))).failure.p

    return by_unit(data._counted("strength"), failure_of, proof_load, fit.inflation("strength"))
