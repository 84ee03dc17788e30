"""Stage 1: a source as grids of cells, one for each sheet or possible delimiter."""
