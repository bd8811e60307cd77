"""Users' text: encodings, TOML, CSV, numbers and times, and findings with their places."""
