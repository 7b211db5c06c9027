"""Nastran's result files."""
