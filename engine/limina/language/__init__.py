"""Do-file text: comments, macros, expressions, varlists, options and formats."""
