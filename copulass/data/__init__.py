"""What was observed."""

from .data import MAX_VALUES, ROLES, Data, check_data

__all__ = ["MAX_VALUES", "ROLES", "Data", "check_data"]
