"""Speed beside its baselines, and the fault campaign. See docs/speed.md."""
