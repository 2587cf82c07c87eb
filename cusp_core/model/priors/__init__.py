"""Shrinkage priors, usable without a factor model."""
