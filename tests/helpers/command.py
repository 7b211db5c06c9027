"""Running the command as a user does."""

import subprocess
import sys

from click.testing import CliRunner

from rbe3_translate.cli import command

TOOL = [sys.executable, "-m", "rbe3_translate"]


def call(*arguments):
    """Run it in this process, which is quick."""
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def spawn(*arguments, **options):
    return subprocess.run(
        [*TOOL, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )
