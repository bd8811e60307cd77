"""A module for each family, found by listing this package."""
