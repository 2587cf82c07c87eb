"""From a table and a user's choices of columns and people to a dataset."""
