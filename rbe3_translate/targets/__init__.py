"""Writing equations for a solver: the registry, each target's rules, and what templates see."""
