"""margins, contrast and pwcompare: their syntax, tables and stored results."""
