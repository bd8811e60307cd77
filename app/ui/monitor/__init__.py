"""The register monitor."""
