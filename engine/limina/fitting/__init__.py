"""From the specification of a model and its data to a `Fit`. Nothing here knows a session."""
