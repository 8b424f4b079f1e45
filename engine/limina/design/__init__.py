"""From factor-variable terms to a stored design, and from that to a model matrix."""
