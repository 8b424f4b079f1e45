"""marginsplot: from the dimensions of the last margins to a graph."""
