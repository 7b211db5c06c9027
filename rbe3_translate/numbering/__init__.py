"""Which node of another solver's model each grid is."""
