"""`rbe3-translate targets`."""

import click

from .tables import print_table
from .terminal import running


@click.command()
def targets() -> None:
    """List what `convert --to` can write, and how each was checked.

    \b
    Example:
      rbe3-translate targets
    """
    with running():
        from ..targets.registry import list_targets

        rows = [
            (each.name, each.checked, f"unusable: {each.problem}" if each.problem else each.title)
            for each in list_targets()
        ]
        print_table(("Target", "Checked", "Writes"), rows, "<<<")
