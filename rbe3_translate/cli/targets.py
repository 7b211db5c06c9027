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

        rows = []
        for target in list_targets():
            description = f"unusable: {target.problem}" if target.problem else target.title
            rows.append((target.name, target.checked, description))
        print_table(("Target", "Checked", "Writes"), rows, "<<<")
