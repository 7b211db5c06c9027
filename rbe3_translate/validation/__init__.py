"""Checking RBE3s: by themselves, against explicit equations, and against a solver."""
