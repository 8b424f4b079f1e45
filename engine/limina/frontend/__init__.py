"""What the kernel and the magics share: completion, inspection, and showing a cell's output."""
