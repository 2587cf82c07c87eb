"""Whether the scales hold: in other rows, against those intended, and across groups."""
