"""A simulation study as a journal prints it, in LaTeX with booktabs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, check_choice, check_count
from .export import Path, latex_text, write_atomically

if TYPE_CHECKING:
    from ..simulation.study import Study

_HEADINGS = {"mse": "MSE", "mse_se": "MSE s.e."}
_KEYS = ("model", "size", "estimator", "quantity", "true")


def journal_table(
    study: Study,
    path: Path | None,
    measures: Iterable[str] | None,
    digits: int | Mapping[str, int],
    quantities: Iterable[str],
    latex_labels: bool,
) -> str:
    whole, label = study.table, str if latex_labels else latex_text
    default = [name for name in study.measures if name != "mean"]
    measures = _chosen(
        "measure", default if measures is None else measures, [name for name in whole if name not in _KEYS]
    )
    quantities = _chosen("quantity", quantities, whole["quantity"].unique())
    table = whole[whole["quantity"].isin(quantities)]
    columns = {name: _Column(table[name], _decimals(digits, name, list(whole))) for name in ("true", *measures)}
    # An estimator has a column only for what it gives: one with no interval has no coverage.
    groups = {
        estimator: [name for name in measures if rows[name].notna().any()] or measures[:1]
        for estimator, rows in table.groupby("estimator", sort=False)
    }
    keys = [*["model"] * ("model" in table), *["quantity"] * (quantities != ["reliability"]), "size"]
    lead = [{"model": "Model", "quantity": "Quantity", "size": "$n$"}[key] for key in keys]
    lead.insert(-1, columns["true"].heading("True" if "quantity" in keys else "$R$"))
    lines = [rf"\begin{{tabular}}{{{'l' * (len(keys) - 1)}{'r' * (2 + sum(map(len, groups.values())))}}}", r"\toprule"]
    lines += _header(lead, groups, columns, label)
    for _, block in table.groupby(keys[:-1] or (lambda _: 0), sort=False):
        lines.append(r"\midrule")
        repeat = block.groupby(["size", "estimator"], sort=False).cumcount()
        for position, ((size, _), rows) in enumerate(block.groupby(["size", repeat], sort=False)):
            first = rows.iloc[0]
            names = {
                "model": label(first.get("model")),
                "quantity": latex_text(first["quantity"]).replace("reliability", "$R$"),
            }
            cells = [*(names[key] for key in keys[:-1]), columns["true"].cell(rows["true"].max())]
            cells = [cell * (position == 0) for cell in cells] + [latex_text(size)]
            by_estimator = rows.set_index("estimator")
            for estimator, names_shown in groups.items():
                cells += [columns[name].cell(by_estimator[name].get(estimator, math.nan)) for name in names_shown]
            lines.append(_row(cells))
    text = "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
    if path is not None:
        write_atomically(path, text)
    return text


def _chosen(kind: str, given: Iterable[str], valid: Iterable[str]) -> list[str]:
    names = [check_choice(kind, name, valid) for name in dict.fromkeys([given] if isinstance(given, str) else given)]
    if not names:
        raise InputError(f"The table needs at least one {kind}.")
    return names


def _decimals(digits: int | Mapping[str, int], name: str, valid: list[str]) -> int:
    if isinstance(digits, Mapping):
        digits = {check_choice("key of digits", key, valid): value for key, value in digits.items()}.get(name, 4)
    return check_count("digits", digits, 0, 15)


class _Column:
    """One measure's figures, all with the same decimals, and in units of a power of ten if they would show as 0."""

    def __init__(self, values: Any, decimals: int) -> None:
        is_count = values.dtype.kind == "i"
        largest = np.abs(values[np.isfinite(values)]).max()
        self.decimals = 0 if is_count else decimals
        self.power = math.floor(math.log10(largest)) if 0 < largest < 10.0**-decimals and not is_count else 0

    def heading(self, name: str) -> str:
        return name + (rf" ($10^{{{self.power}}}$)" if self.power else "")

    def cell(self, value: float) -> str:
        if math.isnan(value):
            return "--"
        if math.isinf(value):
            return r"$\infty$"
        # A figure far below its column's last digit, or that near to 1, would say nothing as a plain decimal.
        scaled, unseen = value / 10.0**self.power, 10.0 ** -(max(self.decimals, 4) + 2)
        if 0 < abs(scaled) < unseen:
            return f"${_scientific(scaled)}$"
        return f"$1 - {_scientific(1 - value)}$" if 1e-14 < 1 - value < unseen else f"${scaled:z.{self.decimals}f}$"


def _scientific(value: float) -> str:
    digits, _, power = f"{value:.1e}".partition("e")
    return rf"{digits} \times 10^{{{int(power)}}}"


def _header(lead: list[str], groups: dict[str, list[str]], columns: dict[str, _Column], label: Any) -> list[str]:
    spans, rules, headings, start = [], [], [], len(lead) + 1
    for estimator, names in groups.items():
        spans.append(rf"\multicolumn{{{len(names)}}}{{c}}{{{label(estimator)}}}")
        rules.append(rf"\cmidrule(lr){{{start}-{start + len(names) - 1}}}")
        headings += [columns[name].heading(_heading(name)) for name in names]
        start += len(names)
    return [_row([""] * len(lead) + spans), " ".join(rules), _row(lead + headings)]


def _heading(name: str) -> str:
    words = _HEADINGS.get(name) or (name.removesuffix("_se").replace("_", " ", 1) + " s.e." * name.endswith("_se"))
    return latex_text(words[0].upper() + words[1:])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
