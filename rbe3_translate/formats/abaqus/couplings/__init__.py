"""Couplings and rigid bodies, and the surfaces that they act on."""
