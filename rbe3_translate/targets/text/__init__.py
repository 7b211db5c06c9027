"""Filling a template: what it sees, its filters, and numbers as text."""
