"""Reading and rewriting each solver's files. Nothing outside this folder asks for a format."""
