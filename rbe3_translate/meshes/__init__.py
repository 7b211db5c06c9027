"""Other solvers' meshes, and which of their nodes each grid is."""
