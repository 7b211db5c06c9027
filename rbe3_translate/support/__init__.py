"""Arrays, messages, limits, progress, and reading and writing files."""
