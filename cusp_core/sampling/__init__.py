"""Compiled steps, the sweeps made of them, and chains."""
