"""Where the examples and the optional third-party data are."""

import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DECKS = ROOT / "decks"
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"
_ABSENT = pytest.mark.skip(reason="the third-party test data (../shared) is absent")


def shared(pattern):
    """Return test parameters for the matching third-party files, or one that skips."""
    found = [
        pytest.param(path, id=str(path.relative_to(SHARED)))
        for path in sorted(SHARED.glob(pattern))
    ]
    return found or [pytest.param(None, marks=_ABSENT)]


def enter_fault(name):
    """Copy a folder of inputs that once went wrong into the current folder."""
    shutil.copytree(DATA / "faults" / name, Path(), dirs_exist_ok=True)


on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs what only Unix has")
