"""The UMVUE, the model-free R, and every estimator by its name."""
