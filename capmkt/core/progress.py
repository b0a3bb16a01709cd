"""Progress of long work. It is silent unless the command line, or a user, sets a display."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
display: ContextVar[Callable[[Iterable[Any], str, int], Iterable[Any]] | None] = ContextVar("display", default=None)


def tracked(steps: Iterable[T], label: str, count: int | None = None) -> Iterable[T]:
    if (show := display.get()) is None:
        return steps
    if count is None:
        count = len(steps := list(steps))
    return show(steps, label, count)
