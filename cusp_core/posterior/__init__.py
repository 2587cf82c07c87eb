"""What the draws say: counts, diagnostics, warnings, loadings and scales."""
