"""The ways in to the product. Each does what a user would, and reports what the user was told."""
