"""Commands for do-files: macros, scalars, prefixes, and showing results."""
