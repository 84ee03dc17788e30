"""The table reader: from the bytes of a file to Data. Start at reader.py."""

from .cells import shown
from .reader import Contents, list_contents, read

__all__ = ["Contents", "list_contents", "read", "shown"]
