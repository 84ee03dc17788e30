"""The answer to a case, as a user meets it."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING, Any

from ..errors import lists_keywords
from ..estimates.estimate import Estimate
from ..estimates.interval import LIMIT_COLUMNS, Interval
from ..numerics.progress import shows_progress
from .findings import Findings

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..report.page import Summary


class Answer:
    """What running a case found. It prints as the summary, and renders in a notebook. Get one from ``Case.run``.

    Attributes
    ----------
    claim : str
        Each bound that was asked for, in a sentence.
    assumptions : tuple of str
        The what-ifs, and then what the claim takes for granted.
    objections : tuple of str
        What speaks against the claim. What speaks only against a scenario is in its row of the table.
    estimate : Estimate or None
        The estimate under the what-ifs of ``[assume]``, which answers any further question. None if there are no data.
    bound : Interval or None
        The one-sided limits that the claim quotes, for the life if one was asked for. None if there are none.

    Examples
    --------
    >>> import pathlib
    >>> import tempfile
    >>> import copulass as cs
    >>> answer = cs.Case(strength={"family": "normal(500, 30)"}, stress={"family": "normal(400, 40)"}).run()
    >>> answer.claim.partition(",")[0], answer.bound
    ('R is 0.9772', None)
    >>> "known model" in answer.summary()
    True
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     answer.report(f"{folder}/report.html")
    ...     print(answer.claim in pathlib.Path(folder, "report.html").read_text(encoding="utf-8"))
    True
    """

    claim: str
    assumptions: tuple[str, ...]
    objections: tuple[str, ...]
    estimate: Estimate | None
    bound: Interval | None
    _findings: Findings

    @classmethod
    def _of(cls, findings: Findings) -> Answer:
        answer = object.__new__(cls)
        answer.__dict__.update(
            claim=findings.worded_claim,
            assumptions=(*findings.what_if_sentences, *findings.premises),
            objections=tuple(findings.against()),
            estimate=findings.estimate,
            bound=findings.bound,
            _findings=findings,
        )
        return answer

    @property
    def table(self) -> DataFrame:
        """A row for each scenario: its name, reliability and failure_probability, its bound, and a note.

        The bound is in reliability_low, reliability_high, failure_low and failure_high. Any other quantity that was
        asked for has three columns too, and then come the level and any number of loads. The note has the warnings
        against the whole fit, and then what speaks against that scenario alone.
        """
        return scenario_table(self._findings)

    @shows_progress
    def summary(self) -> Summary:
        """Return the answer in words and tables: a string that also renders in a notebook.

        Returns
        -------
        Summary
        """
        from ..report.text.summary import summary_page

        return summary_page(self._findings).summary()

    @lists_keywords
    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page, which holds the case and the SHA-256 of each of its files.

        The report also checks the fit, as ``gof`` does, and adds what that finds to the objections.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written, or holds anything but an earlier report.
        """
        from ..report.html import write_report

        write_report(self._findings, path)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Answer is immutable.")


def scenario_table(findings: Findings) -> DataFrame:
    import pandas as pd

    rows = [_row(name, own, findings) for name, own in findings.scenarios]
    first = ["name", "reliability", "failure_probability", *LIMIT_COLUMNS]
    last = [name for name in ("level", "loads") if any(name in row for row in rows)]
    of_quantities = [name for row in rows for name in row if name not in (*first, *last, "note")]
    return pd.DataFrame(rows, columns=[*first, *dict.fromkeys(of_quantities), *last, "note"])


def _row(name: str, findings: Findings, main: Findings) -> dict[str, Any]:
    """Return a scenario's row. A table may be read alone, so it repeats the question and what warns against all."""
    row = {"name": name, "reliability": findings.reliability, "failure_probability": findings.failure_probability}
    row |= findings.bound._columns() if findings.bound else dict.fromkeys(LIMIT_COLUMNS, math.nan)
    for asked in findings.quantities or findings.basis_values:
        low, high = asked.interval or (math.nan, math.nan)
        row |= {asked.name: asked.value, f"{asked.name}: low": low, f"{asked.name}: high": high}
    if findings.bound:
        row["level"] = findings.bound.level
    if findings.life:
        row["loads"] = findings.life.loads
    return row | {"note": " ".join([*main.against("alarm", "warning"), *findings.against()])}
