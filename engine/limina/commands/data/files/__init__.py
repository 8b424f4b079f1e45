"""Commands that save data, and that import and export other kinds of file."""
