"""Users' own programs: defining and calling them, reading their arguments, returning results."""
