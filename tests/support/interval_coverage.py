"""Whether simulated 90% intervals cover, with a tolerance from their Monte Carlo error."""

import numpy as np

ERRORS = 3
NARROWED = 2 / 3  # a check must notice intervals of this share of their width


def covers(shares, least):
    """`shares` has, for each simulated data set, the share of its intervals that hold the truth."""
    shares = np.asarray(shares, float)
    shares = shares[~np.isnan(shares)]
    return shares.mean() + ERRORS * shares.std(ddof=1) / np.sqrt(len(shares)) >= least
