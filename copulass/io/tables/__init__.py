"""The table reader: from the bytes of a file to Data. ``read`` and ``_read_layout`` call these steps in order.

1. request.py checks the options, and gives a ``Request`` with a ``Field`` for each kind of column.
2. grid.py and workbook.py split the source into cells: a ``Grid`` for each sheet or possible delimiter.
   details.py and formats.py find what a workbook's values alone do not tell.
3. layout.py finds the body, the header and the columns.
4. table.py reads those columns, by pandas where that is safe.
5. rows.py finds the rows of data, and filters.py chooses those of each role.
6. columns.py refuses bad cells, and makes arrays. flags.py reads the run-outs and lots.py the lots, and hints.py
   warns of unused columns that seem to matter.
7. reader.py decides the pairing, and warns.

Where a delimiter is in doubt, steps 4 to 6 run for each, and must agree. So they only take notes, with ``Table.note``.
A row's number is its place in the source, from 1, and its index is its place in a ``Table``. A column's position
counts from 0.
"""

from .cells import shown
from .reader import Contents, list_contents, read

__all__ = ["Contents", "list_contents", "read", "shown"]
