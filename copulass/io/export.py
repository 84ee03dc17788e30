"""Tables as CSV and as LaTeX, in which text stays text."""

# ruff: noqa: RUF001

from __future__ import annotations

import functools
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ..errors import CopulassWarning, InputError, check_choice, check_count, warn
from ..numerics.rounding import NAMED_FIGURES, format_named, format_number
from .files import CSV_TABLE, LATEX_TABLE, Path, write_output

if TYPE_CHECKING:
    from ..simulation.study import Study

_TEXT = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_TEXT |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_TEXT |= {mark: "\\" + mark for mark in "&%$#_{}"}
_TEXT |= {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''"}
_TEXT |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # Greek letters that look like Latin ones.
# In these two, each sign is followed by the name of its command.
_TEXT_SIGNS = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S †dag …ldots °textdegree ‰textperthousand"
_MATH_SIGNS = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau "
    "υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega "
    "ϵepsilon ϑvartheta ϕphi ϱvarrho ςvarsigma µmu ∆Delta ℓell ∂partial ∑sum √surd ∞infty "
    "≤leq ≥geq ≠neq ≈approx ≡equiv ∼sim ∝propto ∈in ±pm ∓mp ×times ÷div ·cdot ⋅cdot →rightarrow ←leftarrow"
)
_TEXT |= {entry[0]: f"\\{entry[1:]}{{}}" for entry in _TEXT_SIGNS.split()}
_MATH = {entry[0]: f"\\{entry[1:]}" for entry in _MATH_SIGNS.split()} | {"\N{MINUS SIGN}": "-", "\N{PRIME}": "'"}
# Each combining accent's command in text, and in mathematics.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": ("`", "grave"),
    "\N{COMBINING ACUTE ACCENT}": ("'", "acute"),
    "\N{COMBINING CIRCUMFLEX ACCENT}": ("^", "hat"),
    "\N{COMBINING TILDE}": ("~", "tilde"),
    "\N{COMBINING MACRON}": ("=", "bar"),
    "\N{COMBINING OVERLINE}": ("=", "bar"),
    "\N{COMBINING BREVE}": ("u", "breve"),
    "\N{COMBINING DOT ABOVE}": (".", "dot"),
    "\N{COMBINING DIAERESIS}": ('"', "ddot"),
    "\N{COMBINING RING ABOVE}": ("r", "mathring"),
    "\N{COMBINING DOUBLE ACUTE ACCENT}": ("H", "ddot"),
    "\N{COMBINING CARON}": ("v", "check"),
    "\N{COMBINING CEDILLA}": ("c", "underline"),
}
_SUBSCRIPTS, _SUPERSCRIPTS = "₀-₎ₐ-ₓₕ-ₜᵢ-ᵪⱼ", "⁰ⁱ¹²³⁴-ⁿᵀ"
# A character with its accents, its subscript and its superscript.
_SYMBOL = re.compile(
    f"(?=.)([^{_SUBSCRIPTS}{_SUPERSCRIPTS}]?)([{''.join(_ACCENTS)}]*)([{_SUBSCRIPTS}]*)([{_SUPERSCRIPTS}]*)"
)


def csv_table(table: Any, path: Path | None) -> str:
    def defused(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    safe = {name: table[name].map(defused) for name in table.select_dtypes(exclude="number").columns}
    text = str(table.assign(**safe).to_csv(index=False, lineterminator="\n"))
    if path is not None:
        write_output(path, text, CSV_TABLE)
    return text


def latex_table(table: Any, path: Path | None) -> str:
    """Return a DataFrame as a LaTeX tabular, and write it if there is a path."""
    import pandas as pd

    def cell(row: Mapping[str, Any], name: str) -> str:
        value = row[name]
        if not isinstance(value, tuple) and pd.isna(value):
            return "--"
        if not isinstance(value, numbers.Real):
            return latex_text(value)
        if isinstance(value, numbers.Integral):
            return latex_number(str(value))
        return latex_number(format_named(row, name, 4) if name in NAMED_FIGURES else f"{value:z.4g}")

    alignment = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    rows = [latex_row([cell(row, name) for name in row]) for row in table.to_dict("records")]
    heading = latex_row([latex_text(name) for name in table])
    return latex_tabular(alignment, [r"\hline", heading, r"\hline", *rows, r"\hline"], path)


def latex_tabular(alignment: str, lines: list[str], path: Path | None) -> str:
    text = "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *lines, r"\end{tabular}", ""])
    if path is not None:
        write_output(path, text, LATEX_TABLE)
    if unmapped := "".join(dict.fromkeys(re.findall(r"[^\n -~]", text))):
        warn(
            f"The table has characters that pdfLaTeX may not be able to set: {unmapped[:40]!r}. "
            "Rename what holds them, or use XeLaTeX or LuaLaTeX with a font that has them.",
            CopulassWarning,
        )
    return text


def latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def latex_number(text: str) -> str:
    """Return a number that is already rounded, as mathematics."""
    if text == "-":
        return "--"
    text = re.sub(r"e([+-]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    return "$" + text.replace("inf", r"\infty") + "$"


def latex_text(value: object) -> str:
    return _SYMBOL.sub(_latex_symbol, unicodedata.normalize("NFC", " ".join(str(value).split())))


def _latex_symbol(found: re.Match[str]) -> str:
    base, accents, below, above = found.groups()
    if base and base not in _MATH:
        parts = unicodedata.normalize("NFD", base)
        if set(parts[1:]) <= _ACCENTS.keys():
            base, accents = parts[0], parts[1:] + accents
    is_math = base in _MATH
    symbol = _MATH[base] if is_math else _TEXT.get(base, base)
    for accent in accents:
        symbol = f"\\{_ACCENTS[accent][is_math]}{{{symbol}}}"
    scripts = "".join(f"{sign}{{{_latex_script(run)}}}" for sign, run in (("_", below), ("^", above)) if run)
    if is_math:
        return f"${symbol}{scripts}$"
    return f"{symbol}${scripts}$" if scripts else symbol


def _latex_script(run: str) -> str:
    letters = unicodedata.normalize("NFKC", run)
    return "".join(f"{{{_MATH[letter]}}}" if letter in _MATH else letter for letter in letters).replace("{-}", "-")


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
    """Return a study as a LaTeX table for a journal, and write it if there is a path.

    It has a row for each sample size, a group of columns for each estimator, and a block for each model and quantity.
    """
    whole, label = study.table, str if latex_labels else latex_text
    default = [name for name in study.measures if name != "mean"]
    measures = _chosen(
        "measure", default if measures is None else measures, [name for name in whole if name not in _KEYS]
    )
    quantities = _chosen("quantity", quantities, whole["quantity"].unique())
    table = whole[whole["quantity"].isin(quantities)]
    decimals = {name: _decimals(digits, name, list(whole)) for name in ("true", *measures)}
    figure = functools.partial(_figure, study, whole, decimals)
    # An estimator has a column only for what it gives: one with no interval has no coverage.
    groups = {
        estimator: [name for name in measures if rows[name].notna().any()] or measures[:1]
        for estimator, rows in table.groupby("estimator", sort=False)
    }
    block_keys = ["model"] if "model" in table else []
    if quantities != ["reliability"]:
        block_keys.append("quantity")
    lead = [*map(str.title, block_keys), "True" if "quantity" in block_keys else "$R$", "$n$"]
    lines = [r"\toprule", *_header(lead, groups, label)]
    for _, block in table.groupby(block_keys or (lambda _: 0), sort=False):
        lines += [r"\midrule", *_block_lines(block, block_keys, groups, label, figure)]
    alignment = "l" * len(block_keys) + "r" * (2 + sum(map(len, groups.values())))
    return latex_tabular(alignment, [*lines, r"\bottomrule"], path)


def _figure(study: Study, table: Any, decimals: Mapping[str, int | None], row: Any, name: str) -> str:
    """Return one measure from a row of the study's table as LaTeX, or a dash if there is no row."""
    if row is None:
        return "--"
    if table[name].dtype.kind == "i":
        return latex_number(str(row[name]))
    # Decimals that were asked for hold, unless the figure would show as 0 or 1.
    significant, places = (3, 4) if decimals[name] is None else (1, decimals[name])
    complement = study._complement(row.name, name)
    return latex_number(format_number(row[name], digits=significant, decimals=places, complement=complement))


def _block_lines(
    block: Any,
    block_keys: list[str],
    groups: dict[str, list[str]],
    label: Callable[[Any], str],
    figure: Callable[[Any, str], str],
) -> Iterator[str]:
    """Yield a line for each sample size in a block. Only the first names the block and gives the true value."""
    repeat = block.groupby(["size", "estimator"], sort=False).cumcount()
    for position, ((size, _), rows) in enumerate(block.groupby(["size", repeat], sort=False)):
        first = rows.iloc[0]
        names = {
            "model": label(first.get("model")),
            "quantity": latex_text(first["quantity"]).replace("reliability", "$R$"),
        }
        lead = [*(names[key] for key in block_keys), figure(rows.sort_values("true").iloc[0], "true")]
        cells = [*(text if position == 0 else "" for text in lead), latex_text(size)]
        by_estimator = {row["estimator"]: row for _, row in rows.iterrows()}
        for estimator, measures in groups.items():
            cells += [figure(by_estimator.get(estimator), name) for name in measures]
        yield latex_row(cells)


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
    suffix = " s.e." if name.endswith("_se") else ""
    words = _HEADINGS.get(name) or name.removesuffix("_se").replace("_", " ", 1) + suffix
    return latex_text(words[0].upper() + words[1:])
