"""Macros: defining them, expanding them, and the functions that follow a colon."""
