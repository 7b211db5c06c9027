"""`python -m rbe3_translate`."""

from .cli import main

main()
