"""How a small result shows itself: rounded at a prompt, and as a table in a notebook."""

from __future__ import annotations

import dataclasses
import math
from typing import Any


class Shown:
    """For a dataclass with ``repr=False``. Its attributes keep every digit."""

    def _shown(self: Any) -> dict[str, str]:
        fields = (field for field in dataclasses.fields(self) if field.repr)
        values = {field.name: (getattr(self, field.name), field.default) for field in fields}
        is_unused = {name for name, (value, default) in values.items() if isinstance(value, int) and value == default}
        return {name: _rounded(value) for name, (value, _) in values.items() if name not in is_unused}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={text}' for name, text in self._shown().items())})"

    def _repr_html_(self) -> str:
        from ..report.page import Page

        return Page(type(self).__name__).facts({name: text.strip("'") for name, text in self._shown().items()}).html()


def _rounded(value: object) -> str:
    """Six digits, and near 1 as many more as it takes to show the distance from it."""
    if not isinstance(value, float):
        return repr(value)
    if 1 - 1e-9 < value < 1:
        return f"1 - {1 - value:.2g}"
    return f"{value:.{max(6, 3 - math.floor(math.log10(1 - value))) if 0.5 < value < 1 else 6}g}"
