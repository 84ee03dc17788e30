"""A page of results, built once and rendered as text or as HTML. All of its content is plain text."""

from __future__ import annotations

import html
import math
import numbers
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, Self

_WIDTH = 100
# The characters that fit across a phone.
_NARROW = 44


class Summary(str):
    """Text that shows itself plainly at a prompt, and as tables in a notebook. It is a ``str``.

    Get one from the ``summary`` of an estimate or a study.

    Examples
    --------
    >>> import copulass as cs
    >>> summary = cs.empirical(cs.datasets.census()).summary()
    >>> isinstance(summary, str), "R = 0.9032" in summary
    (True, True)
    """

    _html: str = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


class Page:
    def __init__(self, title: str = "") -> None:
        self._text: list[str] = []
        self._html: list[str] = []
        if title:
            self.heading(title)

    def heading(self, title: str) -> Self:
        self._text.append(printable(title))
        self._html.append(f"<h3>{escape(title)}</h3>")
        return self

    def paragraphs(self, texts: Iterable[str], label: str = "") -> Self:
        for text in texts:
            self._text.append(
                textwrap.fill(printable(f"{label}: {text}" if label else text), _WIDTH, break_on_hyphens=False)
            )
            self._html.append(
                f'<p class="{label.lower()}">{f"<strong>{label}:</strong> " if label else ""}{escape(text)}</p>'
            )
        return self

    def lead(self, text: str) -> Self:
        self._text.append(textwrap.fill(printable(text), _WIDTH))
        self._html.append(f'<p class="lead">{escape(text)}</p>')
        return self

    def items(self, texts: Iterable[str]) -> Self:
        texts = list(texts)
        hanging: dict[str, Any] = {"subsequent_indent": "  ", "break_on_hyphens": False}
        self._text.append("\n".join(textwrap.fill(f"- {printable(text)}", _WIDTH, **hanging) for text in texts))
        self._html.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>")
        return self

    def extend(self, other: Page) -> Self:
        self._text += other._text
        self._html += other._html
        return self

    def facts(self, facts: dict[str, str]) -> Self:
        return self.table([], list(facts.items()), left=2)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Any]], left: int | Sequence[bool] = 1) -> Self:
        """Columns are aligned right, except the first ``left`` of them, or those that it marks."""
        lines = [
            [printable(cell) for cell in map(format_cell, row)] for row in ([header] if header else []) + list(rows)
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lefts = [index < left for index in range(len(widths))] if isinstance(left, int) else left
        padded = (
            (cell.ljust(w) if at_left else cell.rjust(w) for cell, w, at_left in zip(line, widths, lefts, strict=True))
            for line in lines
        )
        self._text.append("\n".join(("  " + "  ".join(line)).rstrip() for line in padded))
        # On a narrow screen each row of a wide table is a card, whose cells carry their headings.
        labels = (
            [f' data-label="{html.escape(label).replace("$", "&#36;")}"' for label in lines[0]]
            if header
            else [""] * len(widths)
        )
        cells = [
            "".join(
                f'<{tag}{label} style="text-align:{"left" if at_left else "right"}">{escape(cell)}</{tag}>'
                for cell, at_left, label in zip(line, lefts, labels, strict=True)
            )
            for tag, line in zip(["th"] * bool(header) + ["td"] * len(rows), lines, strict=True)
        ]
        kind = "table wide" if header and sum(widths) + len(widths) > _NARROW else "table"
        head, body = (
            "".join(f"<tr>{row}</tr>" for row in part) for part in (cells[: bool(header)], cells[bool(header) :])
        )
        self._html.append(f'<div class="{kind}"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>')
        return self

    def text(self) -> str:
        return "\n\n".join(self._text)

    def html(self, with_title: bool = True) -> str:
        # The classes keep MathJax and Jupyter from typesetting a name with dollar signs.
        return (
            '<div class="copulass tex2jax_ignore mathjax_ignore">' + "\n".join(self._html[not with_title :]) + "</div>"
        )

    def summary(self) -> Summary:
        summary = Summary(self.text())
        summary._html = self.html()
        return summary


def escape(text: str) -> str:
    return html.escape(text).replace("$", "<span>$</span>")


def printable(text: str) -> str:
    """Return the text without control characters, which a terminal would obey."""
    return "".join(" " if letter < " " or "\x7f" <= letter < "\xa0" else letter for letter in text)


def format_cell(value: Any) -> str:
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}"
    if isinstance(value, numbers.Real):
        return "-" if math.isnan(value) else f"{float(value) + 0.0:.4g}"
    return str(value)
