"""Newton's method, with its constraints and its rules for stopping."""
