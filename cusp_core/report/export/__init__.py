"""What a user takes away: report, tables and code."""
