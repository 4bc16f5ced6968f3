"""Sparse linear algebra, which knows nothing of surveys."""
