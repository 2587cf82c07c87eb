"""Simulated data, comparisons of priors, the paper's study and the accuracy studies."""
