"""Commands that run another command many times, and those that simulations need."""
