"""Estimates of R, their intervals and tests, and the public calls that make them."""
