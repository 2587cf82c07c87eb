"""Counts that need only the correlations: by scales, and by the classical rules."""
