"""Checks of fit, and the choice among models."""
