"""From inputs to an analysis, and what of it may be published."""
