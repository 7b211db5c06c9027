"""Following a study's Python from its syntax. None of it is ever run."""
