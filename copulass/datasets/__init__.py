"""Small published data sets. docs/published.md has the full references."""

from __future__ import annotations

import csv
from importlib import resources

import numpy as np

from ..data import ROLES, Data

__all__ = ["census", "jute", "shasta", "three_components"]


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(resources.files(__name__).joinpath(f"{name}.csv").read_text("utf-8").splitlines()))


def _columns(name: str, strength: list[str], stress: str, paired: bool) -> Data:
    values = np.array([[float(row[column]) for column in (stress, *strength)] for row in _rows(name)])
    return Data(strength=values[:, 1:], stress=values[:, 0], paired=paired, strength_name=strength, stress_name=stress)


def census() -> Data:
    """Percent of people aged 0 to 14 in Iran's 31 provinces: rural as strength, urban as stress.

    From the census of 2011, as used by Nasiri Far, Akhoond and Zadkarami.

    Returns
    -------
    Data
        31 pairs.

    References
    ----------
    Nasiri Far, Akhoond and Zadkarami, *Estimation of reliability parameter using copula function for components with
    generalized exponential distribution*.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.datasets.census()
    <Data: 31 pairs>
    """
    return _columns("census", ["rural"], "urban", paired=True)


def shasta() -> Data:
    """Storage of Shasta reservoir as a share of its capacity, 1980 to 2015: six systems.

    Each has a December as its stress and five Septembers as its strengths. From the California
    Data Exchange Center.

    Returns
    -------
    Data
        Six systems of five strengths.

    References
    ----------
    *Estimation of multicomponent stress-strength reliability based on the power Topp-Leone distribution* (in
    Persian).

    Examples
    --------
    >>> import copulass as cs
    >>> cs.datasets.shasta().strength.shape
    (6, 5)
    """
    return _columns("shasta", [f"september_{year}" for year in range(1, 6)], "december", paired=True)


def jute() -> Data:
    """Breaking strengths of jute fibre, unpaired: a gauge of 10 mm as strength, and of 20 mm as stress.

    As printed by Rostami, Khanjari Sadegh and Khorashadizadeh (2023). The published Bayes
    analysis divides the values by 1,000.

    Returns
    -------
    Data
        Two unpaired samples of 30.

    References
    ----------
    Rostami, Khanjari Sadegh and Khorashadizadeh (2023), *Reliability estimation of the stress-strength model in
    coherent systems based on exponential distribution*.

    Makhdoom and Yaghoobzadeh Shahrestani, *E-Bayesian and hierarchical Bayesian estimation of R = P(X > Y) in the
    Weibull distribution* (in Persian).

    Examples
    --------
    >>> import copulass as cs
    >>> jute = cs.datasets.jute()
    >>> jute.strength.size, jute.stress.size, jute.paired
    (30, 30, False)
    """
    return _columns("jute", ["gauge_10mm"], "gauge_20mm", paired=False)


def three_components() -> dict[str, Data]:
    """Unpaired samples for components 0, 1 and 2, under the keys "lifetimes", "jute" and "goals".

    As printed by Rostami, Khanjari Sadegh and Khorashadizadeh (2023), with a few values repaired
    so that the rates and distances of their table 7 are reproduced.

    Returns
    -------
    dict of Data

    References
    ----------
    Rostami, Khanjari Sadegh and Khorashadizadeh (2023), *Reliability estimation of the stress-strength model in
    coherent systems based on exponential distribution*.

    Examples
    --------
    >>> import copulass as cs
    >>> list(cs.datasets.three_components())
    ['lifetimes', 'jute', 'goals']
    """
    values: dict[str, dict[str, list[float]]] = {}
    for row in _rows("three_components"):
        values.setdefault(row["component"], {role: [] for role in ROLES})[row["role"]].append(float(row["value"]))
    return {
        name: Data(strength=sides["strength"], stress=sides["stress"], paired=False) for name, sides in values.items()
    }
