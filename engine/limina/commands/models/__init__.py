"""The estimation commands. Each reads its text into a `ModelSpec`."""
