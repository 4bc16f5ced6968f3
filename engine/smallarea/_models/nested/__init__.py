"""The nested-error model, for survey records and what is known of their population."""
