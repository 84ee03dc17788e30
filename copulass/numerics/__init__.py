"""Log-space helpers, batched quadrature, root finding and optimisation. Knows no statistics."""
