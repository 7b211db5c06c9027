"""Nastran decks and results. Only this package imports pyNastran."""
