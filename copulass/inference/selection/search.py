"""Fit the combinations of families that could matter, without fitting them all.

Each family is first tried beside the best of the other two parts, so every marginal is judged with
a copula in place. What it loses there predicts, by addition, what any combination would lose.
Under strong dependence two marginals suit the data only together, so each pair of them is tried.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import CopulassError, collected_warnings, message_of
from ...messages import joined
from ...models.evaluation import Evaluation
from ...models.stress_strength import StressStrength
from ...models.structures import Structure
from ...numerics.arrays import Array
from .. import thresholds
from ..fitting.single import SingleFit

#: A strength, a stress and a copula.
Combination = tuple[Any, ...]


class Trial(NamedTuple):
    """The outcome of fitting one combination. One that was set aside has no fit, and its reason as the note."""

    note: str
    fit: SingleFit | None = None
    result: Evaluation | None = None
    criterion: float = np.inf


class Search:
    def __init__(
        self, fit_one: Callable[[StressStrength], SingleFit], criterion: str, structure: Structure | None
    ) -> None:
        self.fit_one, self.criterion, self.structure = fit_one, criterion, structure
        self.trials: dict[Combination, Trial] = {}

    def trial(self, combination: Combination) -> Trial:
        if combination not in self.trials:
            strength, stress, copula = combination
            template = StressStrength(strength=strength, stress=stress, copula=copula, structure=self.structure)
            self.trials[combination] = self._fit(template)
        return self.trials[combination]

    def _fit(self, template: StressStrength) -> Trial:
        try:
            with collected_warnings() as messages:
                fit = self.fit_one(template)
                if not fit.batch.usable[0]:
                    return Trial(joined(" ", fit.warnings))
                result = fit.model.evaluate() if fit.model._has_reliability else None
        except CopulassError as error:
            return Trial(message_of(error))
        except Exception as error:  # A plug-in's own fault must not stop the other candidates either.
            return Trial(f"It raised {error!r}.")
        return Trial(joined(" ", [*fit.warnings, *messages]), fit, result, fit.criterion(self.criterion))

    def try_all(self, options: Sequence[Sequence[Any]]) -> None:
        for combination in itertools.product(*options):
            self.trial(combination)

    def try_likeliest(self, options: Sequence[Sequence[Any]]) -> None:
        """Find the best combination one part at a time, and then fit those that are predicted to come near it."""
        best = next((one for one in itertools.product(*options) if self.trial(one).fit), None)
        if best is None:
            return
        best = self._climb(best, options)
        fit = self.trial(best).fit
        if fit and abs(float(fit.model.copula.kendall_tau())) > thresholds.STRONG_TAU:
            pairs = [(*marginals, best[2]) for marginals in itertools.product(*options[:2])]
            pair_losses = self._losses(pairs, best).reshape(len(options[0]), -1)
            best = self._climb(pairs[pair_losses.argmin()], options)
            pair_losses -= pair_losses.min()
        else:
            pair_losses = np.add.outer(*(self._losses(_varied(best, part, options[part]), best) for part in (0, 1)))
        predicted = np.add.outer(pair_losses, self._losses(_varied(best, 2, options[2]), best))
        for position in np.argsort(predicted, axis=None, kind="stable")[: thresholds.MOST_COMBINATIONS]:
            if predicted.flat[position] < thresholds.SEARCH_MARGIN:
                chosen = np.unravel_index(position, predicted.shape)
                self.trial(tuple(families[index] for families, index in zip(options, chosen, strict=True)))

    def _climb(self, best: Combination, options: Sequence[Sequence[Any]]) -> Combination:
        """Change one part at a time, the copula first, until no change is better."""
        previous = None
        while best != previous:
            previous = best
            for part in (2, 0, 1):
                best = min([best, *_varied(best, part, options[part])], key=lambda one: self.trial(one).criterion)
        return best

    def _losses(self, candidates: Sequence[Combination], best: Combination) -> Array:
        return np.array([self.trial(one).criterion for one in candidates]) - self.trial(best).criterion


def _varied(combination: Combination, part: int, families: Sequence[Any]) -> list[Combination]:
    return [(*combination[:part], family, *combination[part + 1 :]) for family in families]
