"""From RBE3s to their equations: the fit, the verdict on it, and UM sets."""
