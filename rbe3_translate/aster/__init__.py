"""Code_Aster studies: read without being run, and rewritten in place."""
