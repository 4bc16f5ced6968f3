"""From a file to boundaries, and their projections."""
