"""Stage 3: a layout's columns as a table."""
