"""What was observed, and how."""

from .between import Between
from .data import Data, check_data, check_plain_data
from .designs import CensoredAtStress, Design, Hybrid, Inspections, Progressive, SmallerOnly, TypeI, TypeII
from .inputs import MAX_VALUES
from .observations import ROLES, Observations

__all__ = [
    "MAX_VALUES",
    "ROLES",
    "Between",
    "CensoredAtStress",
    "Data",
    "Design",
    "Hybrid",
    "Inspections",
    "Observations",
    "Progressive",
    "SmallerOnly",
    "TypeI",
    "TypeII",
    "check_data",
    "check_plain_data",
]
