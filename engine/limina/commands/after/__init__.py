"""The commands that follow a fit: predictions, margins, tests and stored estimates."""
