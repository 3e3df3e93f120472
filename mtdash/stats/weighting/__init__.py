"""Weights that a covariate gives to the p-values."""
