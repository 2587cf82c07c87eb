"""The correlations of a dataset, and how noisy they are."""
