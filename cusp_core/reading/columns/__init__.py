"""Evidence about single columns: their labels, their missing codes, and signs of being no item."""
