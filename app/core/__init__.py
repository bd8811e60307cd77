"""The plugin contract, projects, the safe write and simulated time. Knows no device."""
