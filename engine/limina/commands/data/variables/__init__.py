"""Commands that make, convert, name and arrange variables."""
