"""estimates and etable: keep results, save them, and set them side by side."""
