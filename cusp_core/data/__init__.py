"""File → table → checked dataset, with a note for all that was changed."""
