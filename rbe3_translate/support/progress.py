"""Lets the command line follow a long run, while the library prints nothing."""

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report(stage: str, fraction: float | None = None) -> None:
    """Say what is being done, and how much of it is done if that is known."""
    callback = listener.get()
    if callback is not None:
        callback(stage, fraction)
