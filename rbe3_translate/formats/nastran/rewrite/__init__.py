"""Writing a deck's own bytes, with MPC cards in place of its elements."""
