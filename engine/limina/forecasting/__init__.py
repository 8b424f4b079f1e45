"""Forecast models: equations that are solved together, one period after another."""
