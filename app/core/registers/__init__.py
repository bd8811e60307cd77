"""The register monitor without its widgets: formats, watch lists, polling and logging."""
