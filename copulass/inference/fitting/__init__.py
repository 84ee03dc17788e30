"""From data to a Fit: validation, starts, the fitters, covariance and diagnosis."""
