"""The user's tables and graphs, checked once and turned into clean arrays."""
