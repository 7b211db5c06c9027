"""An input file as text: its keywords, their spelling, and their tables of numbers."""
