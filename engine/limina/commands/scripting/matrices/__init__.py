"""The matrix command: define, name, list and drop matrices."""
