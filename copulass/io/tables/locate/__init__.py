"""Stage 2: the layouts, which say where in a grid the requested columns are."""
