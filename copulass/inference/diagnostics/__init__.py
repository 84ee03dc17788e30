"""Checks of a fit against its data: goodness of fit, likelihood ratios, and the model-free R."""
