"""Which row is which shape, and which column holds what."""
