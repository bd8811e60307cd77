"""A folder of pages per device family."""
