"""The table reader: from the bytes of a file to Data. ``read`` in reader.py takes these steps in order.

1. request.py checks the options, and gives a ``Request`` with a ``Field`` for each kind of column.
2. opening.py splits the source into cells: a ``Grid`` for each sheet (workbook.py) or possible delimiter (grid.py).
   details.py and formats.py find what a workbook's values alone do not tell.
3. detection.py detects the layout, and gives it as a ``DetectedLayout``. An option replaces the step that it settles.

   a. layout.py finds the sheet or the delimiter, the header and the columns. Its ``Layout`` places them in a grid.
      It uses bodies.py, which finds runs of numbers and their headers, and delimiters.py, which ranks the delimiters.
   b. table.py parses the cells of those columns, by pandas where that is safe.
   c. rows.py finds the rows of data, with row_labels.py and footers.py, and row_checks.py checks them as a whole.
      filters.py then chooses those of each role.
   d. columns.py refuses cells that are no numbers, and finds the decimal mark.

4. ``Detection.load`` makes arrays with that layout, by ``read_samples`` in columns.py. flags.py reads the run-outs and
   lots.py the lots, and hints.py warns of unused columns that seem to matter.
5. assembly.py decides the pairing, makes the ``Data``, and warns.

Where a delimiter is in doubt, steps 3b to 4 run for each, and must agree. So they only take notes, with ``Table.note``.
A row's number is its place in the source, from 1, and its index is its place in a ``Table``. A column's position
counts from 0. contents.py lists a file's tables when no column has been chosen yet.
"""

from .cells import shown
from .contents import Contents, list_contents
from .reader import read

__all__ = ["Contents", "list_contents", "read", "shown"]
