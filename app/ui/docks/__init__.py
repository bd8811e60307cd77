"""The docks under the pages."""
