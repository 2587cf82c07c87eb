"""The data as the sampler sees them, with missing cells, ordered answers or heavy tails."""
