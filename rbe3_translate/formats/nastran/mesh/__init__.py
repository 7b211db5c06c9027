"""A deck's grids, coordinate systems and structural elements."""
