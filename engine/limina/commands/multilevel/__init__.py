"""What the multilevel estimation commands share."""
