"""The mathematics of an RBE3, on arrays. Nothing here reads or writes a file."""
