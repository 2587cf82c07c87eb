"""From a table to a dataset: worded scales, missing codes, and what to leave out."""
