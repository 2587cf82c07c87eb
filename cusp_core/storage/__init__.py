"""The saved run: writing it, opening it, and its migrations."""
