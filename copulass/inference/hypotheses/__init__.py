"""Tests of a fit: goodness of fit and likelihood ratios."""
