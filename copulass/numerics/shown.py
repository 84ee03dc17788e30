"""How a small result shows itself: rounded at a prompt, and as a table in a notebook."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .rounding import NAMED_FIGURES, format_named


class Shown:
    """For a dataclass with ``repr=False``. Its attributes keep every digit."""

    def _shown(self: Any) -> dict[str, str]:
        fields = (field for field in dataclasses.fields(self) if field.repr)
        values = {field.name: (getattr(self, field.name), field.default) for field in fields}
        is_unused = {name for name, (value, default) in values.items() if isinstance(value, int) and value == default}
        return {name: self._rounded(name) for name in values if name not in is_unused}

    def _rounded(self, name: str) -> str:
        value = getattr(self, name)
        if np.asarray(value).dtype.kind != "f":
            return repr(value)
        figures = {key: np.ravel(other) for key, other in vars(self).items() if key == name or key in NAMED_FIGURES}

        def entry(index: Any) -> str:
            at_index = {key: values[index] for key, values in figures.items()}
            return "nan" if np.isnan(at_index[name]) else format_named(at_index, name)

        # Going by position lets numpy leave out the middle of a long array.
        positions = np.arange(np.size(value)).reshape(np.shape(value))
        return np.array2string(positions, separator=", ", formatter={"int": entry})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={text}' for name, text in self._shown().items())})"

    def _repr_html_(self) -> str:
        from ..report.page import Page

        return Page(type(self).__name__).facts({name: text.strip("'") for name, text in self._shown().items()}).html()
