"""The parts of a graph that need no session: schemes, marks, axes, legends and panels.

Each takes Stata's graph options, and gives the default look when there are none.
"""
