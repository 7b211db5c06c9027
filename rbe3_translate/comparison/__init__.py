"""Comparing a model's constraints with other equations, and with a solver's results."""
