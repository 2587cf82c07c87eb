"""Driving chains to an answer, in the foreground or through a queue."""
