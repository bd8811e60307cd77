"""The plugin contract: models, parts, plans, settings, evidence, and the registry."""
