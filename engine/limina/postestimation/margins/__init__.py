"""Margins: averages of a response with some covariates fixed, and their exact Jacobians."""
