"""The nodes, elements and sets of an input file, through its parts and instances."""
