"""What a do-file is made of: loops, macros, scalars, matrices, logs and settings."""
