"""Batches of observations, the coordinates of the unknowns, and the likelihood's terms."""
