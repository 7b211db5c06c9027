"""Frozen data that is free of any solver's syntax, and the protocol of a source."""
