"""What the results of studies have in common: a table that prints, renders and exports."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..numerics.progress import shows_progress

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..report.page import Summary


@dataclass(frozen=True, repr=False, eq=False)
class Tabular:
    table: DataFrame

    @shows_progress
    def summary(self) -> Summary:
        """The result in words and tables: a string that also renders in a notebook.

        Returns
        -------
        Summary

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> "failure probability" in cs.life(model, loads=[1, 10]).summary()
        True
        """
        from ..report.text.tables import study_page

        return study_page(self).summary()

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as CSV, also written to ``path`` if one is given. A spreadsheet sees no formula in it.

        Parameters
        ----------
        path : str or path, optional

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the file cannot be written, or holds anything but an earlier table.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> cs.life(model, loads=[1, 10]).to_csv().splitlines()[0]
        'loads,reliability,failure_probability'
        """
        from ..io.export import csv_table

        return csv_table(self.table, path)

    def to_latex(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as a LaTeX tabular, also written to ``path`` if one is given.

        Parameters
        ----------
        path : str or path, optional

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the file cannot be written, or holds anything but an earlier table.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> "tabular" in cs.life(model, loads=[1, 10]).to_latex()
        True
        """
        from ..io.export import latex_table

        return latex_table(self.table, path)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return str(self.summary()._repr_html_())
