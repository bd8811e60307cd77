"""The pages that any family can use or extend."""
