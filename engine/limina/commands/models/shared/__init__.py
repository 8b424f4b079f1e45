"""What all estimation commands share: options, the sample, the plan, e() and the table."""
