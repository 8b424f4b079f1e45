"""Graphs: a plain description, and its drawing. Only `drawing` and `axes` import matplotlib."""
