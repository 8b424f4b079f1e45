"""What every layer uses: array types, errors, missing values, formats, names and threads."""
