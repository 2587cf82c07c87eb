"""Frühwirth-Schnatter (2023): numbers in, draws out. Begin with `algorithm.py`."""
