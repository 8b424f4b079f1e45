"""Expressions that users write in a model's parameters, with their exact derivatives."""
