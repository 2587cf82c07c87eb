"""From cells to a table: its header, the rows that are no cases, and printed matrices."""
