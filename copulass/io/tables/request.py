"""What a caller asks of a source."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from ...numerics.arrays import Array
from .names import Selector

if TYPE_CHECKING:
    from .table import Labels


class Field(NamedTuple):
    """Columns that say one thing of a role. A new kind of column is one more field."""

    #: "values", or "lower" and "upper", or "load", "tested" and "failed"; "censored", "counts", "lower limit"...
    kind: str
    role: str
    selectors: list[Selector]
    #: Turns a column of words into an array, given where the role has a value. Without it, the cells are numbers.
    decode: Callable[[Labels, Array], Array] | None = None

    @property
    def holds_values(self) -> bool:
        return self.kind in ("values", "lower", "upper", "load")

    @property
    def holds_counts(self) -> bool:
        return self.kind in ("counts", "tested", "failed")


class Request(NamedTuple):
    fields: list[Field]
    #: The labels of which a row must have one, by column.
    where: Mapping[Selector, list[object]]
    #: In long form, the column that says which role a row has, and each role's label in it.
    group: Selector | None
    group_labels: Mapping[str, object]
    header: int | bool | None
    decimal: str | None
    missing: frozenset[str]

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(field.role for field in self.fields))

    @property
    def numeric(self) -> list[Selector]:
        """The columns that hold numbers."""
        return [selector for field in self.fields if not field.decode for selector in field.selectors]

    @property
    def labelled(self) -> list[Selector]:
        """The columns that hold words."""
        decoded = [selector for field in self.fields if field.decode for selector in field.selectors]
        return decoded + list(self.where) + ([] if self.group is None else [self.group])

    @property
    def selectors(self) -> list[Selector]:
        return list(dict.fromkeys(self.numeric + self.labelled))

    @property
    def labels(self) -> list[object]:
        return [label for labels in self.where.values() for label in labels] + list(self.group_labels.values())

    def only(self, role: str) -> Request:
        """The part of the request that concerns one role."""
        labels = {name: label for name, label in self.group_labels.items() if name == role}
        return self._replace(fields=[field for field in self.fields if field.role == role], group_labels=labels)
