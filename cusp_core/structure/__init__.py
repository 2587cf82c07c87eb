"""What a correlation matrix shows without a sampler: scales, rotations and the classical rules."""
