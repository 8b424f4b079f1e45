"""Models whose likelihood is a sum over groups of rows, each in closed form."""
