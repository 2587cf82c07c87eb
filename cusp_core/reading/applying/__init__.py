"""Recipe and table → dataset. Nothing here guesses, and nothing else makes a dataset of a file."""
