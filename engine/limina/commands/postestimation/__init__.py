"""The commands that work on the last estimates."""
