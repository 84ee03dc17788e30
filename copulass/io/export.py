"""Write files whole or not at all, and tables in which text stays text."""

from __future__ import annotations

import contextlib
import numbers
import os
import re
import shutil
import uuid
from typing import Any

from ..errors import InputError

Path = str | os.PathLike[str]
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_LATEX |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"} | {
    mark: "\\" + mark for mark in "&%$#_{}"
}
# Signs that pdfLaTeX cannot set as text.
_MATHS = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau "  # noqa: RUF001
    "υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega "  # noqa: RUF001
    "≤leq ≥geq ≠neq ≈approx ∞infty"
)
_LATEX |= {entry[0]: f"$\\{entry[1:]}$" for entry in _MATHS.split()} | {"\N{MINUS SIGN}": "$-$"}


def check_writable(path: Path) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file to write, not {path!r:.60}.")
    target = os.path.realpath(os.path.expanduser(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"Cannot write {os.fspath(path)}: it is a folder or a device. Give the name of a file.")
    if not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"Cannot write {os.fspath(path)}: its folder does not exist. Make the folder first.")
    return target


def write_atomically(path: Path, content: str | bytes) -> None:
    """A failure leaves any earlier file as it was."""
    target = check_writable(path)
    draft = os.path.join(os.path.dirname(target), f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror or error}. Nothing was changed.") from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def export(table: Any, form: str, path: Path | None) -> str:
    text = _csv(table) if form == "csv" else _latex(table)
    if path is not None:
        write_atomically(path, text)
    return text


def _csv(table: Any) -> str:
    def defused(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    text_columns = table.select_dtypes(exclude="number").columns
    return str(
        table.assign(**{name: table[name].map(defused) for name in text_columns}).to_csv(
            index=False, lineterminator="\n"
        )
    )


def latex_text(value: object) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in " ".join(str(value).split()))


def _latex(table: Any) -> str:
    import pandas as pd

    def cell(value: Any) -> str:
        if not isinstance(value, tuple) and pd.isna(value):
            return "--"
        if isinstance(value, numbers.Real):
            digits, _, exponent = (str(value) if isinstance(value, numbers.Integral) else f"{value:.4g}").partition("e")
            return (
                rf"${digits} \times 10^{{{int(exponent)}}}$"
                if exponent
                else f"${digits.replace('inf', chr(92) + 'infty')}$"
            )
        return latex_text(value)

    alignment = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    heading, *rows = (" & ".join(map(cell, row)) + r" \\" for row in (table.columns, *table.itertuples(index=False)))
    return "\n".join(
        [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", heading, r"\hline", *rows, r"\hline", r"\end{tabular}", ""]
    )
