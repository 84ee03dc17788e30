"""Estimation from data: one likelihood, and the fitters, intervals, tests and estimators built on it."""
