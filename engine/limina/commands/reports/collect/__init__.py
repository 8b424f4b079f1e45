"""collect: gather the results of commands under tags, and lay them out as tables."""
