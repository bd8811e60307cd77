"""The pages of RazumDom modules."""
