"""A place for long steps to report how far they have come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_reader: ContextVar[Callable[[str], None] | None] = ContextVar("reader", default=None)


def announce(text: str) -> None:
    """Show whoever waits a part of the result early."""
    if reader := _reader.get():
        reader(text)


def progress(task: str, fraction: float) -> None:
    """Tell whoever listens how far a task has come."""
    if listener := _listener.get():
        listener(task, fraction)


@contextmanager
def listening(listener: Listener | None, reader: Callable[[str], None] | None = None) -> Iterator[None]:
    tokens = _listener.set(listener), _reader.set(reader)
    try:
        yield
    finally:
        _listener.reset(tokens[0])
        _reader.reset(tokens[1])
