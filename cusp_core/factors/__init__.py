"""What a run and its correlations show: the counts, the solution, and whether it holds."""
