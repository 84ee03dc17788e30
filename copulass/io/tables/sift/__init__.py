"""Stage 4: a table without the rows that are not data, or not asked for."""
