"""Running the command as a user does."""

import re
import subprocess
import sys

from click.testing import CliRunner

from rbe3_translate.cli import command

TOOL = [sys.executable, "-m", "rbe3_translate"]


def options_of(name):
    return {"--help", "-h"} | {each for one in command.commands[name].params for each in one.opts}


def options_named(text):
    """Return the options in a text, but for those of another program, which are in backticks."""
    return set(re.findall(r"(?<![\w'/-])(--[a-z][a-z-]*|-[ov]\b)", re.sub(r"`.*?`", "", text)))


def call(*arguments):
    """Run it in this process, which is quick. Its messages may name only its own options."""
    done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    if arguments and arguments[0] in command.commands and "Usage:" not in done.output:
        printed = done.stderr if arguments[0] == "convert" else done.output
        assert options_named(printed) <= options_of(arguments[0]), printed
    return done


def spawn(*arguments, **options):
    return subprocess.run(
        [*TOOL, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )
