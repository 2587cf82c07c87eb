"""File → table → checked dataset, with a notice for everything that was guessed or changed."""
