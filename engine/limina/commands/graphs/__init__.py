"""Commands that describe graphs, keep them by name, and export them."""
