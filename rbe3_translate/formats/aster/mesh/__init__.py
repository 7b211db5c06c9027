"""Code_Aster's meshes: .mail, MED, and that of a running study."""
