"""The path from a table to a result, with each step cached."""
