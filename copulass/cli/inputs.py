"""The library's values for options that are not keys of a case: lists, and the templates and designs of studies."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..io.text import parse_copula, parse_design, parse_marginal
from .command import Options


def split_list(values: Iterable[str]) -> list[str]:
    """Return the items of a repeated option, each of which may be a list with commas outside any brackets."""
    items = []
    for value in values:
        depth, start = 0, 0
        for mark in re.finditer(r"[(),]", value):
            if mark[0] == "(" and value.find(")", mark.end()) > 0:  # A column's name may leave a bracket open.
                depth += 1
            elif mark[0] == ")":
                depth = max(depth - 1, 0)
            elif mark[0] == "," and not depth:
                items.append(value[start : mark.start()])
                start = mark.end()
        items.append(value[start:])
    return [item.strip() for item in items if item.strip()]


def numbers_of(flag: str, texts: Iterable[str]) -> list[float]:
    try:
        return [float(text) for text in split_list(texts)]
    except ValueError:
        raise InputError(f"{flag} takes comma-separated numbers; got {','.join(texts)!r:.60}.") from None


def fitted_parts(options: Options, sampled: Iterable[str]) -> dict[str, Any]:
    """Return the parts of a template that --fit-marginal and --fit-copula give."""
    named = options["named"]
    parts: dict[str, Any] = {}
    if options["fit_marginal"]:
        parts |= dict.fromkeys(sampled, parse_marginal(options["fit_marginal"], named))
    return parts | ({"copula": parse_copula(options["fit_copula"], named)} if options["fit_copula"] else {})


def design_by_size(options: Options) -> Any:
    """Return --design, in which a share such as typeii(60%) stands for so much of each sample's size."""
    texts = options["design"]
    if not any("%" in text for text in texts):
        return parse_design(texts)

    def at_size(size: Any) -> Any:
        def counted(text: str) -> str:
            n = size if isinstance(size, int) else size[text.strip().startswith("stress")]
            return re.sub(r"(\d+(?:\.\d*)?)\s*%", lambda share: str(max(round(float(share[1]) * n / 100), 1)), text)

        return parse_design([counted(text) for text in texts])

    at_size(1000)  # For its error, if the text cannot be read.
    return at_size
