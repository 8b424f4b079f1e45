"""The Python interface: formulas and keywords make a model, and its fit becomes `Results`."""
