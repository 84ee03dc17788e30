"""Stage 5: each role's cells as arrays."""
