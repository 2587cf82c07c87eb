"""The two models with which the paper compares its own."""
