"""Unrotated loadings from a correlation matrix."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.structure.correlations import Correlations

_LEAST_UNIQUENESS = 0.005


def principal_axes(correlations: Correlations, most: int) -> Array:
    """(m, most), strongest first, so that any number of leading columns is a rough solution."""
    correlation, identity = correlations.positive, np.eye(len(correlations))
    ridge = (
        min(len(correlations) / correlations.effective_rows, 1) / 2
    )  # few rows inflate multiple correlations
    multiple = 1 - 1 / np.diag(np.linalg.inv(correlation + ridge * identity))
    communality = np.clip(multiple, np.max((correlation - identity) ** 2, axis=1), 0.95)
    values, vectors = np.linalg.eigh(correlation - np.diag(1 - communality))
    return (vectors * np.sqrt(np.maximum(values, 0.01)))[:, ::-1][:, :most]


def towards_likeliest(correlation: Array, loadings: Array, steps: int) -> Array:
    """EM steps from these loadings towards the maximum-likelihood ones."""
    identity = np.eye(loadings.shape[1])
    uniqueness = np.maximum(1 - np.sum(loadings**2, axis=1), 0.05)
    for _ in range(steps):
        weighted = loadings / uniqueness[:, None]
        spread = np.linalg.inv(identity + loadings.T @ weighted)
        cross = correlation @ (weights := weighted @ spread)
        # Absorbing the factors' covariance in the loadings converges far sooner than plain EM.
        loadings = np.linalg.solve(np.linalg.cholesky(spread + weights.T @ cross), cross.T).T
        uniqueness = np.maximum(1 - np.sum(loadings**2, axis=1), _LEAST_UNIQUENESS)
    return loadings / np.sqrt(uniqueness + np.sum(loadings**2, axis=1))[:, None]
