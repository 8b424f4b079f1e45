"""The estimators: for each kind of model, its family, its equations and what it reports."""
