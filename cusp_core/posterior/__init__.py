"""What the draws say: counts, diagnostics, loadings, and the saved file."""
