"""Graphs: a plain description, and its drawing. `description` does not import matplotlib."""
