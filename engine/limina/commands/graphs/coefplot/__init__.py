"""coefplot, which behaves as Ben Jann's command of that name does, and has none of its code."""
