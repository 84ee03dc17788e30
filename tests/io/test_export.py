"""Numbers and names in LaTeX."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import copulass as cs
from copulass.io.export import latex_text
from tests.support import pair

MODEL = pair(cs.Exponential(1), cs.Exponential(9))


def test_probabilities_and_limits_keep_their_digits_and_round_outward():
    row = {"loads": 1, "reliability": 1 - 3.47e-8, "failure_probability": 3.47e-8}
    row |= {"reliability_low": 1 - 1.23411e-6, "reliability_high": 1.0}
    row |= {"failure_low": 1.23489e-20, "failure_high": 1.23411e-6}
    cells = cs.Life(pd.DataFrame([row]), 0.95, "two-sided", "profile").to_latex().splitlines()[4].split(" & ")
    assert cells[1:] == [
        "$0.9999999653$",
        r"$3.47 \times 10^{-8}$",
        "$0.999998765$",
        r"$1 - 1.234 \times 10^{-20}$",
        r"$1.234 \times 10^{-20}$",
        r"$1.235 \times 10^{-6}$ \\",
    ]


def test_a_journals_small_figures_keep_significant_digits():
    study = cs.simulate(MODEL, "umvue", [5, 10, 20], 3, rng=1)
    text = replace(study, table=study.table.assign(mse=[1.234e-3, 1.06e-4, 5.0e-5])).to_latex(measures="mse")
    assert re.findall(r"\d & \$([^$]*)\$ \\\\", text) == ["0.00123", r"1.060 \times 10^{-4}", r"5.000 \times 10^{-5}"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("θ̂", r"$\hat{\theta}$"),
        ("β₀", r"$\beta_{0}$"),
        ("σ̂₁₂²", r"$\hat{\sigma}_{12}^{2}$"),
        ("R̂ x̄", r"\^{R} \={x}"),
        ("N/mm² ± 10⁻³", r"N/mm$^{2}$ $\pm$ 10$^{-3}$"),
        ("Fréchet, Weiß", r"Fr\'{e}chet, Wei\ss{}"),
        ("a≠b_1 & 5%", r"a$\neq$b\_1 \& 5\%"),
        ("₁", "$_{1}$"),
    ],
)
def test_common_signs_are_mapped(name, expected):
    assert latex_text(name) == expected


@pytest.mark.parametrize(("name", "latex_labels"), [("强度", False), ("θ", True)])
def test_any_other_sign_is_kept_with_a_warning(name, latex_labels):
    study = cs.simulate(MODEL, {name: "umvue"}, 5, 3, rng=1)
    with pytest.warns(cs.CopulassWarning, match=f"pdfLaTeX.*{name}"):
        assert name in study.to_latex(latex_labels=latex_labels)
