"""Commands that tabulate the data or collect results into tables."""
