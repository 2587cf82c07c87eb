"""Simulated data, the tables of the paper and the accuracy study."""
