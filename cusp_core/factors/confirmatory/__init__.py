"""The confirmatory model in which each item has one factor, in one group or several."""
