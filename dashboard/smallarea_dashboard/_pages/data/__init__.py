"""The Data page, with a module for each of its parts."""
