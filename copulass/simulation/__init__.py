"""Simulation studies: named estimators, replicates, workers and the table of results."""
