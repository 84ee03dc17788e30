"""A simulation study as a journal prints it, in LaTeX with booktabs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ..errors import InputError, check_choice, check_count
from ..numerics.rounding import format_number
from .export import latex_number, latex_row, latex_tabular, latex_text
from .files import Path

if TYPE_CHECKING:
    from ..simulation.study import Study

_HEADINGS = {"mse": "MSE", "mse_se": "MSE s.e."}
_KEYS = ("model", "size", "estimator", "quantity", "true")


def journal_table(
    study: Study,
    path: Path | None,
    measures: Iterable[str] | None,
    digits: int | Mapping[str, int] | None,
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
    decimals = {name: _decimals(digits, name, list(whole)) for name in ("true", *measures)}

    def cell(row: Any, name: str) -> str:
        if row is None:
            return "--"
        if whole[name].dtype.kind == "i":
            return latex_number(str(row[name]))
        # Decimals that were asked for hold, unless the figure would show as 0 or 1.
        significant, places = (3, 4) if decimals[name] is None else (1, decimals[name])
        complement = study._complement(row.name, name)
        return latex_number(format_number(row[name], digits=significant, decimals=places, complement=complement))

    # An estimator has a column only for what it gives: one with no interval has no coverage.
    groups = {
        estimator: [name for name in measures if rows[name].notna().any()] or measures[:1]
        for estimator, rows in table.groupby("estimator", sort=False)
    }
    keys = [*["model"] * ("model" in table), *["quantity"] * (quantities != ["reliability"]), "size"]
    lead = [{"model": "Model", "quantity": "Quantity", "size": "$n$"}[key] for key in keys]
    lead.insert(-1, "True" if "quantity" in keys else "$R$")
    lines = [r"\toprule", *_header(lead, groups, label)]
    for _, block in table.groupby(keys[:-1] or (lambda _: 0), sort=False):
        lines.append(r"\midrule")
        repeat = block.groupby(["size", "estimator"], sort=False).cumcount()
        for position, ((size, _), rows) in enumerate(block.groupby(["size", repeat], sort=False)):
            first = rows.iloc[0]
            names = {
                "model": label(first.get("model")),
                "quantity": latex_text(first["quantity"]).replace("reliability", "$R$"),
            }
            cells = [*(names[key] for key in keys[:-1]), cell(rows.sort_values("true").iloc[0], "true")]
            cells = [text * (position == 0) for text in cells] + [latex_text(size)]
            by_estimator = {row["estimator"]: row for _, row in rows.iterrows()}
            for estimator, names_shown in groups.items():
                cells += [cell(by_estimator.get(estimator), name) for name in names_shown]
            lines.append(latex_row(cells))
    alignment = "l" * (len(keys) - 1) + "r" * (2 + sum(map(len, groups.values())))
    return latex_tabular(alignment, [*lines, r"\bottomrule"], path)


def _chosen(kind: str, given: Iterable[str], valid: Iterable[str]) -> list[str]:
    names = [check_choice(kind, name, valid) for name in dict.fromkeys([given] if isinstance(given, str) else given)]
    if not names:
        raise InputError(f"The table needs at least one {kind}.")
    return names


def _decimals(digits: int | Mapping[str, int] | None, name: str, valid: list[str]) -> int | None:
    if isinstance(digits, Mapping):
        digits = {check_choice("key of digits", key, valid): value for key, value in digits.items()}.get(name)
    return None if digits is None else check_count("digits", digits, 0, 15)


def _header(lead: list[str], groups: dict[str, list[str]], label: Any) -> list[str]:
    spans, rules, headings, start = [], [], [], len(lead) + 1
    for estimator, names in groups.items():
        spans.append(rf"\multicolumn{{{len(names)}}}{{c}}{{{label(estimator)}}}")
        rules.append(rf"\cmidrule(lr){{{start}-{start + len(names) - 1}}}")
        headings += [_heading(name) for name in names]
        start += len(names)
    return [latex_row([""] * len(lead) + spans), " ".join(rules), latex_row(lead + headings)]


def _heading(name: str) -> str:
    words = _HEADINGS.get(name) or (name.removesuffix("_se").replace("_", " ", 1) + " s.e." * name.endswith("_se"))
    return latex_text(words[0].upper() + words[1:])
